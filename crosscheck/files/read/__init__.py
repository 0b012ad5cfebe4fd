"""Reading other people's matrices, in any of the formats that they use."""
