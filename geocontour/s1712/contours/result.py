"""The result of a contour study (Method 2)."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely import MultiPolygon

from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.grid import TerrainGrid, Window
from geocontour.s1712.contours.layers import Contour, ContourLayers
from geocontour.s1712.contours.towns import Towns, towns_of
from geocontour.s1712.study.settings import ContourStudy

__all__ = ["Contour", "ContourMap"]


@dataclass(frozen=True, kw_only=True, eq=False)
class ContourMap(ContourLayers):
    """Contours for one antenna height. Longitudes are continuous and may pass 180°.

    `to_geodataframe` returns any layer as a GeoDataFrame.

    Attributes
    ----------
    study
        The settings, with this map's single height.
    name, territory, area_km2
        The area modelled: the country within the study's box, less distant parts left out.
    contours
        Interpolated as S.1712 says, lowest level first.
    cleared
        The same levels, drawn cautiously: only where every computed point reaches the level, also
        under the terrain error and the boundary error.
    receivers
        Points of the boundary, at the study's spacing.
    window
        The cells of the rasters.
    loss_db
        Least loss plus any agreed allowance, at most `ceiling_db`; NaN outside the territory.
    worst_receiver
        Which of `receivers` is nearest to the worst point;
        -1 outside the territory and where the loss is at the ceiling.
    max_eirp_dbw
        For a study with satellites: the highest allowed e.i.r.p. per 10 MHz, with the antenna
        pointed. `contours` and `cleared` then count the pointing too.
    highest_loss_db
        The highest loss of any cell, at most `ceiling_db`. It counts the pointing if the levels do.
    relief
        Coarse terrain around the territory, for drawing only.
    assumptions
        Sentences on all that was assumed, filled in or left out.
    credits
        Sentences that credit the data.
    """

    study: ContourStudy
    height_m: float
    ceiling_db: float
    name: str
    territory: MultiPolygon
    area_km2: float
    contours: tuple[Contour, ...]
    cleared: tuple[Contour, ...]
    receivers: Receivers
    window: Window
    loss_db: NDArray[np.float32]
    worst_receiver: NDArray[np.int32]
    max_eirp_dbw: NDArray[np.float32] | None
    highest_loss_db: float | None = None
    relief: TerrainGrid
    assumptions: tuple[str, ...]
    credits: tuple[str, ...]
    inputs: tuple[InputFile, ...]

    @functools.cached_property
    def settings(self) -> Mapping[str, Any]:  # type: ignore[override]
        """The study's settings as plain values."""
        return self.study.as_dict()

    @functools.cached_property
    def towns(self) -> Towns:  # type: ignore[override]
        """The towns of 1,000 people or more in the area, from GeoNames."""
        return towns_of(self.territory, self.receivers, self.study.bbox)
