"""An antenna that follows non-GSO satellites, and so may point anywhere in the upper sky."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Sky:
    """Every direction, on any azimuth, that is at least `min_elevation_deg` high."""

    min_elevation_deg: float

    @property
    def description(self) -> str:
        """The directions in words.

        >>> Sky(min_elevation_deg=10).description
        'any non-GSO satellite, on any azimuth, that is at least 10° high'
        """
        return (
            "any non-GSO satellite, on any azimuth, that is at least "
            f"{self.min_elevation_deg:g}° high"
        )
