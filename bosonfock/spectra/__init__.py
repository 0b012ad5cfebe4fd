"""The lowest levels of an operator, their angular momenta, and reduced elements between them."""
