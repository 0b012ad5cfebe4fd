"""Boson operators, sectors and their matrices, for any algebra."""
