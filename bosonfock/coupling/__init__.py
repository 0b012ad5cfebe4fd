"""Clebsch-Gordan coefficients by direct construction in the product space."""
