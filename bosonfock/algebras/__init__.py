"""Irreps of the classical algebras, g2 and osp(5/4) in an so(3) basis, found among several kinds of particle."""
