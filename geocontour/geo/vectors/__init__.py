"""Vector files of any format and coordinate system."""
