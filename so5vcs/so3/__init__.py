"""Angular-momentum algebra, with no knowledge of any larger algebra."""
