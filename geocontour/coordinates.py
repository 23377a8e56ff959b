"""The public name of `geocontour.parsing.coordinates`."""

from geocontour.parsing.coordinates import parse_latitude, parse_longitude

__all__ = ["parse_latitude", "parse_longitude"]
