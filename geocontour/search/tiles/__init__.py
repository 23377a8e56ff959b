"""A map cut into tiles, which can be kept, resumed and run on a cluster."""
