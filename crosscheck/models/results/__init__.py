"""What a model gives: its levels and rates, as values, tables and pictures."""
