"""Printed maps, the look-up page and exports."""
