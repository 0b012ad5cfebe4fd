"""The U(2) and SO(4) bases."""
