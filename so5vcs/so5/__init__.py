"""What is known of an irrep before it is built: its label, its characters and the M matrix."""
