"""Profiles along great circles, pruning bounds and the least-loss search."""
