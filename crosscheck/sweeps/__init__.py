"""Comparing many irreps, in worker processes, with the results stored."""
