"""Judging what has been read. Irreps and couplings each have a fitter; the modules here serve both."""
