"""What is in doubt: the heights of the terrain, and the place of the boundary.

``cleared``, ``firm`` and the firm margin of a sum all hold under this one value.
"""

import bisect
import functools
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np

from geocontour.geo.boundary.creeks import CREEK_KM
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines.accuracy import Origin
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.terrain_error import TerrainError
from geocontour.typing import Floats

# A higher antenna mostly has less loss, but its horizon may leap outwards, which adds loss. So
# lower heights are tried too. A stated error is rounded up to a step and tries every step below
# it, so that a greater one tries all that a smaller one does.
_STATED_STEPS_M: Final = (0, 1, 2, *range(5, 30, 5), *range(30, 100, 10), *range(100, 1001, 50))
_ESTIMATED_STEPS_M: Final = (0, 5, 15, 30, 60, 120, 240, 480)
_ON_EDGE_DEG: Final = 1e-6


class Scenario(NamedTuple):
    """One way in which the terrain may be wrong.

    Attributes
    ----------
    antenna_m, receiver_m
        How much higher than it says the antenna stands, and the receivers on land. The former may
        have a value for each of many antennas.
    by_survey
        It is no higher than a surveyed horizon.
    """

    antenna_m: Any = 0.0
    receiver_m: float = 0.0
    by_survey: bool = False


AS_GIVEN: Final = Scenario()
BY_SURVEY: Final = Scenario(by_survey=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class Doubt:
    """The terrain error and the boundary error. Without `stated_m`, the lines give the latter."""

    terrain: TerrainError
    territory: Territory
    stated_m: float | None

    def boundary_m(self, own_m: Floats, points: Floats) -> Floats:
        """Return the boundary error at some points of the lines, given what they say of it."""
        if self.stated_m is not None:
            return np.full(len(own_m), float(self.stated_m))
        is_cut = (np.abs(np.tile(points, 2) - self.cut_box) < _ON_EDGE_DEG).any(axis=1)
        return np.where(is_cut, 0.0, own_m)

    @functools.cached_property
    def most_boundary_m(self) -> float:
        """No boundary error is greater."""
        return float(self.territory.lines.error_m.max() if self.stated_m is None else self.stated_m)

    @functools.cached_property
    def cut_box(self) -> Bounds:
        """The box to which a user cut the territory out of a country; endless on any other side.

        Such a side is a meridian or a parallel of the user's choice. It is exact, and no boundary
        lies past it.
        """
        given = self.territory.before_shore or self.territory
        lines, box, sides = given.lines, given.bounds, []
        is_inner = np.isin(lines.label, np.flatnonzero(np.isin(lines.names, list(given.home))))
        for index, edge in enumerate(box):
            on_edge = np.abs(lines.points[:, index % 2] - edge) < _ON_EDGE_DEG
            is_cut = (is_inner & on_edge[:-1] & on_edge[1:]).any()
            sides.append(edge if is_cut else np.inf if index > 1 else -np.inf)
        return Bounds(*sides)

    @property
    def boundary_description(self) -> str:
        """The boundary error in words."""
        words = self.territory.error_description
        if self.stated_m is not None:
            words = f"{self.stated_m:,g} m"
        elif np.isfinite(self.cut_box).any():
            words += ", but none where the outline is cut to a box"
        if self.has_creeks:
            words += f", and for creeks in low valleys up to {CREEK_KM:g} km from the shore"
        return words

    @functools.cached_property
    def has_creeks(self) -> bool:
        """Whether the coast is the terrain's shore, which may lack its creeks."""
        return self.stated_m != 0 and bool((self.territory.lines.origin == Origin.SHORE).any())

    def scenarios(self, error_m: Floats | float) -> list[Scenario]:
        """Return what to try for antennas with some terrain errors, from all of it down to none."""
        if (stated_m := self.terrain.stated_m) is not None:
            steps_m = _STATED_STEPS_M[: bisect.bisect_left(_STATED_STEPS_M, stated_m) + 1]
            return [Scenario(float(step_m), float(step_m)) for step_m in reversed(steps_m)]
        level_m, most_m = self.terrain.level_ground_m, np.max(error_m, initial=0)
        lower_m = [float(step_m) for step_m in reversed(_ESTIMATED_STEPS_M) if step_m < most_m]
        return [Scenario(np.minimum(error_m, m), min(level_m, m)) for m in (np.inf, *lower_m)]
