"""A sum over many stations as words, layers and a picture."""
