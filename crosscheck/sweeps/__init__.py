"""Comparing many irreps or products, in worker processes, with the results stored."""
