"""What is stored of a contour study, and the words that explain it."""
