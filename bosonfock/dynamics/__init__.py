"""Evolution in time, strength functions, thermal averages, and what is measured on a state."""
