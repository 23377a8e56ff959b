"""The rule that stations are held to: that of RR No. 5.502, or a changed one."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final, Self

from geocontour.antenna import Pattern, earth_station_pattern
from geocontour.antenna.earth_station import small_dish_pattern
from geocontour.constants import COAST_RECEIVER_HEIGHT_M, LAND_RECEIVER_HEIGHT_M, PFD_LIMIT_DB
from geocontour.errors import InputError
from geocontour.s1712.standard.limits import (
    APERTURE_DB,
    FREQUENCY_GHZ,
    LARGE_DISH_M,
    SMALLEST_DISH_M,
    DishClass,
    discrimination_db,
)

TIME_PERCENT: Final = 1.0
RANGES: Final = {
    "pfd_limit_db": (-160.0, -70.0),
    "time_percent": (0.001, 50.0),
    "coast_receiver_height_m": (1.0, 1000.0),
    "land_receiver_height_m": (1.0, 1000.0),
    "min_diameter_m": (0.3, 100.0),
    "max_diameter_m": (0.3, 100.0),
}
# From 1.2 m to 4.5 m these are the columns of Table 2. The others are ours.
_CLASS_EDGES_M: Final = (0.45, 0.6, 0.9, 1.2, 1.5, 2.1, 3.1, 4.5)
_WORDS: Final = {
    "pfd_limit_db": ("a pfd limit of {} dB(W/(m² · 10 MHz))", ""),
    "time_percent": ("{} % of the time", " %"),
    "coast_receiver_height_m": ("coast receivers at {} m", " m"),
    "land_receiver_height_m": ("land receivers at {} m", " m"),
    "min_diameter_m": ("{dishes} from {} m", " m"),
    "max_diameter_m": ("no pfd limit from {} m", " m"),
}


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A pfd limit, where it is measured, and the dishes that it binds. The default is No. 5.502.

    A study builds its own from its settings, as ``study.rule``.

    Attributes
    ----------
    pfd_limit_db
        In dB(W/(m² · 10 MHz)).
    time_percent
        The share of the time for which the limit may be exceeded.
    coast_receiver_height_m, land_receiver_height_m
        Where the limit applies: above the sea on the coast, and above the ground on land borders.
    min_diameter_m
        The smallest dish allowed.
    max_diameter_m
        A dish of this size or more has no pfd limit.
    non_gso
        The stations work to non-GSO satellites. No. 5.502 allows them no dish under 4.5 m, so a
        smaller `min_diameter_m` is then a change.
    frequency_ghz
        Where in the band the pfd is worked out. It is no change of the rule.

    Examples
    --------
    >>> Rule().notice is None
    True
    >>> Rule(min_diameter_m=0.6).notice
    'What-if study, not No. 5.502: dishes from 0.6 m instead of 1.2 m.'
    """

    pfd_limit_db: float = PFD_LIMIT_DB
    time_percent: float = TIME_PERCENT
    coast_receiver_height_m: float = COAST_RECEIVER_HEIGHT_M
    land_receiver_height_m: float = LAND_RECEIVER_HEIGHT_M
    min_diameter_m: float = SMALLEST_DISH_M
    max_diameter_m: float = LARGE_DISH_M
    non_gso: bool = False
    frequency_ghz: float = FREQUENCY_GHZ

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(f"{name} = {value:g} is out of range. Give {low:g} to {high:g}.")

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """Return the rule in a study's settings.

        Parameters
        ----------
        settings
            Values by their full names. Other keys are passed over.

        Returns
        -------
        Rule
            What the settings lack keeps its default.
        """
        given = {
            name: settings[name]
            for name in (*RANGES, "frequency_ghz")
            if settings.get(name) is not None
        }
        return cls(**given, non_gso=bool(settings.get("non_gso")))

    @functools.cached_property
    def changes(self) -> dict[str, str]:
        """Each field that differs from No. 5.502, with its term in words."""
        usual = _usual(non_gso=self.non_gso)
        dishes = "non-GSO dishes" if self.non_gso else "dishes"
        # With all the digits, so that a small change does not read as none.
        return {
            name: words.format(f"{own:.15g}", dishes=dishes)
            for name, (words, _) in _WORDS.items()
            if (own := getattr(self, name)) != usual[name]
        }

    @property
    def notice(self) -> str | None:
        """The sentence for the top of every output. None for the rule of No. 5.502."""
        usual = _usual(non_gso=self.non_gso)
        terms = [
            f"{text} instead of {usual[name]:g}{_WORDS[name][1]}"
            for name, text in self.changes.items()
        ]
        return f"What-if study, not No. 5.502: {'; '.join(terms)}." if terms else None

    @property
    def name(self) -> str:
        """What outputs call the rule."""
        return "The what-if rule" if self.changes else "No. 5.502"

    @property
    def allowance_db(self) -> float:
        """How much looser the pfd limit is than that of No. 5.502."""
        return self.pfd_limit_db - PFD_LIMIT_DB

    @property
    def aperture_db(self) -> float:
        """The term -10 log(λ²/4π) of S.1712's equation (1), which is 44.29 at 13.875 GHz."""
        return APERTURE_DB + 20 * math.log10(self.frequency_ghz / FREQUENCY_GHZ)

    @property
    def link_constant_db(self) -> float:
        """The constant of S.1712's equation (2), which is 159.29 under No. 5.502."""
        return self.aperture_db - self.pfd_limit_db

    @property
    def dish_classes(self) -> tuple[DishClass, ...]:
        """The columns of the tables of e.i.r.p.: the dishes that are allowed and have a limit."""
        low, high = self.min_diameter_m, self.max_diameter_m
        edges = [low, *(edge for edge in _CLASS_EDGES_M if low < edge < high), high]
        return tuple(
            DishClass(smallest_m=first, below_m=last, link_constant_db=self.link_constant_db)
            for first, last in itertools.pairwise(edges)
            if first < last
        )

    def has_contour(self, diameter_m: float) -> bool:
        """Tell whether a dish is allowed and has a pfd limit.

        Parameters
        ----------
        diameter_m
            The dish's diameter.

        Returns
        -------
        bool
            True from `min_diameter_m` to under `max_diameter_m`.
        """
        return self.min_diameter_m <= diameter_m < self.max_diameter_m

    def required_loss_db(self, *, diameter_m: float, eirp_dbw: float) -> float:
        """Return the least loss at which a station meets the limit: equation (2) of S.1712.

        Parameters
        ----------
        diameter_m, eirp_dbw
            The dish, and its e.i.r.p. on the axis in the worst 10 MHz.

        Returns
        -------
        float
            The loss in dB, on a path that is 48° or more off the axis.
        """
        return eirp_dbw - discrimination_db(diameter_m) + self.link_constant_db

    def pattern(self, name_or_path: str, *, diameter_m: float) -> Pattern:
        """Return the pattern that a dish has under this rule.

        Parameters
        ----------
        name_or_path
            ``S.580-6``, ``S.465-6``, or a file with the operator's own pattern.
        diameter_m
            The dish's diameter.

        Returns
        -------
        Pattern
            If the rule allows dishes under 1.2 m, Appendix 8 stands in for S.580-6 under 1.08 m.
        """
        read = (
            small_dish_pattern if self.min_diameter_m < SMALLEST_DISH_M else earth_station_pattern
        )
        return read(name_or_path, diameter_m=diameter_m)


def _usual(*, non_gso: bool) -> dict[str, float]:
    """Return the terms of No. 5.502."""
    terms = {name: getattr(Rule, name) for name in RANGES}
    return terms | {"min_diameter_m": LARGE_DISH_M} if non_gso else terms


RULE_5_502: Final = Rule()
