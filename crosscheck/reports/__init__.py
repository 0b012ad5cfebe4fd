"""Checks and reports, as text, JSON, JUnit XML and HTML."""
