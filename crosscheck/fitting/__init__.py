"""Measured data, and fits of models to them."""
