"""Site checks for a list of stations."""
