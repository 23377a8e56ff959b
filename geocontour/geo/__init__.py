"""Terrain, outlines, boundary receivers and refractivity."""
