"""Tables, layers and plots of the F.1669 masks."""
