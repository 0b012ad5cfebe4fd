"""Judging what has been read. `tables` serves `irreps` and `couplings`; the modules here serve `matrices` too."""
