"""The coast as fine terrain shows it."""
