"""`crosscheck selftest`: every public quantity, by two methods, on small cases."""
