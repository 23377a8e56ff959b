"""Antenna patterns: gain against off-axis angle, from the Recommendations or from a file."""

from geocontour.antenna.earth_station import earth_station_pattern
from geocontour.antenna.fixed import appendix_8_pattern, fixed_link_pattern
from geocontour.antenna.pattern import Pattern

__all__ = ["Pattern", "appendix_8_pattern", "earth_station_pattern", "fixed_link_pattern"]
