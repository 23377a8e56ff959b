"""ITU-R F.1669-1: protection of fixed links in 37-42.5 GHz from GSO satellites."""
