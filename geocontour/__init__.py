"""Deployment contours and site checks for 13.75-14 GHz earth stations (ITU-R S.1712)."""
