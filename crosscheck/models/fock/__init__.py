"""The method `fock`: `bosonfock`'s operators, at fixed M."""
