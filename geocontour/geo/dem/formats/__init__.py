"""The readers of the formats that terrain comes in."""
