"""One path over the terrain: its profile, its loss, and lower bounds of that loss."""
