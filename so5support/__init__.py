"""Plumbing that the three packages share. It is internal, and holds no mathematics."""
