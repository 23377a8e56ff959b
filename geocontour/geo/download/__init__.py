"""Terrain fetched from its publishers."""
