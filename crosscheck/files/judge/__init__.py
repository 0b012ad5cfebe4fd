"""Judging matrices that have been read."""
