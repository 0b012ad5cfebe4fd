"""Clebsch-Gordan coefficients of SO(5), and the tensors that they give."""
