"""Receivers on the coast and the land borders."""
