"""What a fit gives: its result, tables and pictures."""
