"""Text as people write it: encodings, numbers, coordinates and settings."""
