"""Separation distances (Method 1)."""
