"""Limits of one path, from a look along the whole of it."""
