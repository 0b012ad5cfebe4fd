"""Text, numbers, tables, Matrix Market and atomic writes."""
