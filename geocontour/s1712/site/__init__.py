"""The check of one site (Method 3), and its remedies."""
