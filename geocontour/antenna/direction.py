"""The fixed pointing of an antenna, as registers give it."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Direction:
    """An azimuth, clockwise from true north, and an elevation above the horizontal."""

    azimuth_deg: float
    elevation_deg: float

    @property
    def description(self) -> str:
        """The pointing in words."""
        return f"an azimuth of {self.azimuth_deg:g}° and an elevation of {self.elevation_deg:g}°"
