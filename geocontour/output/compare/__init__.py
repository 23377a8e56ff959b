"""A comparison of two maps as words, layers and a picture."""
