"""The files and printed tables of the ladder's results."""
