"""Deployment contours (Method 2), and their audit."""
