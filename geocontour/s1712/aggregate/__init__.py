"""The summed pfd of many stations along the boundary."""
