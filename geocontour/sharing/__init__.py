"""Side modules: F.1669 masks, F.1495 criteria and C/I between GSO networks."""
