"""Discrete symmetries: the unitaries, their orbits in a sector, and the operators that respect them."""
