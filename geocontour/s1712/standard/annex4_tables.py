"""The tables of S.1712 Annex 4, and the contour that a station needs."""

import math
from dataclasses import dataclass
from typing import Final

from geocontour.errors import InputError
from geocontour.s1712.standard.limits import CONTOUR_LEVELS_DB, DISH_CLASSES, discrimination_db
from geocontour.s1712.standard.pfd_rule import RULE_5_502, Rule

REALISTIC_SHIELDING_DB: Final = 25.0

_SHARES_PERCENT: Final = (100, 80, 60, 40, 20)
# Table 4: one row for each dish class, in dB(W/10 MHz).
_HIGHEST_EIRP_DBW: Final = (
    (55, 46, 42, 39, -2),
    (70, 49, 47, 47, 43),
    (85, 61, 52, 52, 52),
    (95, 71, 63, 56, 47),
)


@dataclass(frozen=True, kw_only=True)
class CarrierTrade:
    """A step of Table 4: what is gained by giving up the strongest carriers of a dish class.

    Attributes
    ----------
    kept_percent, max_eirp_dbw
        This share of the carriers in the Recommendation's survey stays within this e.i.r.p.
    reduction_db
        The fall in e.i.r.p. from the step before.
    """

    kept_percent: int
    max_eirp_dbw: float
    reduction_db: float


def carrier_trade(*, diameter_m: float) -> tuple[CarrierTrade, ...]:
    """Return the row of Table 4 for a dish of 1.2 m to under 4.5 m.

    >>> [step.reduction_db for step in carrier_trade(diameter_m=1.2)]
    [0, 9, 4, 3, 41]
    """
    for dish, row in zip(DISH_CLASSES, _HIGHEST_EIRP_DBW, strict=True):
        if dish.smallest_m <= diameter_m < dish.below_m:
            return tuple(
                CarrierTrade(kept_percent=share, max_eirp_dbw=eirp, reduction_db=before - eirp)
                for share, eirp, before in zip(_SHARES_PERCENT, row, (row[0], *row), strict=False)
            )
    raise InputError(f"Table 4 has no dish of {diameter_m:g} m. Give 1.2 m to under 4.5 m.")


def carriers_kept_percent(*, diameter_m: float, max_eirp_dbw: float) -> int | None:
    """Return the largest share in Table 4 that an e.i.r.p. limit admits; None if under 20 %."""
    steps = carrier_trade(diameter_m=diameter_m)
    return next((step.kept_percent for step in steps if step.max_eirp_dbw <= max_eirp_dbw), None)


def larger_dish_m(*, diameter_m: float, excess_db: float) -> float:
    """Return the diameter that removes an excess at the same on-axis e.i.r.p. (Table 5).

    >>> round(larger_dish_m(diameter_m=1.2, excess_db=3), 2)
    1.7
    """
    return diameter_m * math.pow(10, excess_db / 20)


def contour_needed(
    *, diameter_m: float, eirp_dbw: float, shielding_db: float = 0.0, rule: Rule = RULE_5_502
) -> str | None:
    """Return the outermost contour that Table 2 gives to a station's class; None beyond F.

    A class has the discrimination of its smallest dish, rounded to 0.1 dB.

    >>> contour_needed(diameter_m=2.1, eirp_dbw=59.3, shielding_db=9)
    'B'
    """
    classes = (dish for dish in rule.dish_classes if dish.smallest_m <= diameter_m < dish.below_m)
    own_db = round(discrimination_db(diameter_m), 1)
    class_db = next((dish.discrimination_db for dish in classes), own_db)
    loss_db = eirp_dbw - class_db + rule.link_constant_db - shielding_db
    return next((name for name, level in CONTOUR_LEVELS_DB.items() if level >= loss_db), None)


def contour_reached(least_loss_db: float) -> str | None:
    """Return the innermost contour that holds a place of this least loss; None outside G."""
    reached = [name for name, level in CONTOUR_LEVELS_DB.items() if level <= least_loss_db]
    return reached[-1] if reached else None
