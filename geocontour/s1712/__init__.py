"""Rec. ITU-R S.1712: limits, separation distances, contours and site checks."""
