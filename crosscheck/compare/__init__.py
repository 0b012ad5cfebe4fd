"""Comparing the two methods, and measuring each against the algebra."""
