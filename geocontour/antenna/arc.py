"""An antenna that may point anywhere on a part of the GSO arc."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.antenna.sky import Sky
from geocontour.gso import RADIUS_RATIO
from geocontour.typing import Floats


@dataclass(frozen=True, kw_only=True)
class Arc:
    """The satellites from `west_deg` eastwards to `east_deg` that stand `min_elevation_deg` high.

    Without its ends it is the whole orbit.
    """

    west_deg: float | None = None
    east_deg: float | None = None
    min_elevation_deg: float = 0.0

    @classmethod
    def given(
        cls, ends_deg: Sequence[float] | None, min_elevation_deg: float | None
    ) -> "Arc | None":
        """Return the arc that two settings stand for; None if neither is given."""
        if ends_deg is None and min_elevation_deg is None:
            return None
        west_deg, east_deg = ends_deg or (None, None)
        return cls(west_deg=west_deg, east_deg=east_deg, min_elevation_deg=min_elevation_deg or 0.0)

    @property
    def description(self) -> str:
        """The arc in words.

        >>> Arc(west_deg=-25, east_deg=92, min_elevation_deg=15).description
        'any satellite from 25°W to 92°E that is at least 15° high'
        """
        span = ""
        if self.west_deg is not None and self.east_deg is not None:
            ends = (wrap_deg(self.west_deg), wrap_deg(self.east_deg))
            span = " from {} to {}".format(*(f"{abs(end):g}°{'EW'[end < 0]}" for end in ends))
        if self.min_elevation_deg:
            return f"any satellite{span} that is at least {self.min_elevation_deg:g}° high"
        return f"any satellite{span} that is above the horizontal"

    def pieces_deg(self, *, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        """Return the pieces that places can use, as longitudes east of each place.

        The last two axes are the piece and its west and east end. A long arc may come into view
        twice; where it does not, both pieces are the same. They are NaN where none is in view.
        """
        elevation = np.radians(self.min_elevation_deg)
        central = np.arccos(RADIUS_RATIO * np.cos(elevation)) - elevation
        with np.errstate(invalid="ignore"):
            reach = np.degrees(np.arccos(np.cos(central) / np.cos(np.radians(lat_deg))))
        start, length = np.full_like(reach, 180.0), 360.0
        if self.west_deg is not None and self.east_deg is not None:
            start = np.subtract(self.west_deg, lon_deg) % 360
            length = (self.east_deg - self.west_deg) % 360 or 360.0 * (
                self.east_deg != self.west_deg
            )
        # The arc's turns of the orbit that can meet the view, which lies within 82° of the place.
        starts = np.stack([start - 360, start, start - 720], axis=-1)
        reach = np.expand_dims(reach, -1)
        pieces = np.stack([np.maximum(starts, -reach), np.minimum(starts + length, reach)], axis=-1)
        pieces[~(pieces[..., 0] <= pieces[..., 1])] = np.nan
        ends = (np.fmin.reduce(pieces, axis=-2), np.fmax.reduce(pieces, axis=-2))
        return np.stack(ends, axis=-2)


def arc_or_sky(settings: Mapping[str, Any]) -> Arc | Sky | None:
    """Return the many satellites that a study's settings stand for, if they do."""
    if settings.get("non_gso"):
        return Sky(min_elevation_deg=settings["min_elevation_deg"])
    return Arc.given(settings.get("arc_deg"), settings.get("min_elevation_deg"))


def nearest_on_arc(
    east: Any, north: Any, up: Any, lat_rad: Any, west_rad: Any, east_rad: Any
) -> tuple[Any, Any]:
    """Return the cosine of the least angle from a direction to a piece of the arc, and where it is.

    The direction is a unit vector. Longitudes are east of the station's. Kernels compile this
    too, so it takes numbers or arrays.
    """
    cos_lat = np.cos(lat_rad)
    outward, lean = up * cos_lat - north * np.sin(lat_rad), RADIUS_RATIO * cos_lat
    # The angle is least where tan λ = east / (outward + lean cos(angle) / range).
    x, y, cosine = outward, east, 0 * outward
    for _ in range(4):
        length = np.sqrt(x * x + y * y) + 1e-300
        distance = np.sqrt(1 + RADIUS_RATIO**2 - 2 * lean * x / length)
        cosine = ((outward * x + east * y) / length - RADIUS_RATIO * up) / distance
        x = outward + lean * cosine / distance
    inner = np.minimum(np.maximum(np.arctan2(y, x), west_rad), east_rad)
    best, cosine = inner, 0 * inner - 2
    for lon in (inner, west_rad + 0 * inner, east_rad + 0 * inner):
        cos_lon = np.cos(lon)
        own = outward * cos_lon + east * np.sin(lon) - RADIUS_RATIO * up
        own = own / np.sqrt(1 + RADIUS_RATIO**2 - 2 * lean * cos_lon)
        best, cosine = best + (own > cosine) * (lon - best), np.maximum(own, cosine)
    return np.minimum(np.maximum(cosine, -1.0), 1.0), best
