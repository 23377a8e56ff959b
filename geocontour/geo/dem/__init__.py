"""Elevation files: finding them, reading them and joining them into one surface."""
