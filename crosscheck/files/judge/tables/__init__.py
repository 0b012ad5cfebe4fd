"""What reduced elements and coupling coefficients share: both are blocks with a basis to be found on each axis."""
