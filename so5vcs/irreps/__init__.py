"""Building an irrep: the descent in L, the standard basis and the certificate."""
