"""How much of F.1495-1's budget for degraded performance a distribution of I/N uses."""

import math
from dataclasses import MISSING, dataclass
from typing import Self

import numpy as np

from geocontour.errors import InputError
from geocontour.parsing.settings import Settings, setting
from geocontour.sharing.f1495.objectives import THRESHOLDS_DB, FsTables
from geocontour.sharing.f1495.statistics import Levels
from geocontour.typing import Floats


@dataclass(frozen=True, kw_only=True)
class Atpc(Settings):
    """A link's automatic transmit power control."""

    start_db: float = setting(MISSING, "The fade at which power starts to rise, A_T.", ge=0, le=100)
    full_db: float = setting(
        MISSING, "The fade at which power is at its maximum, A_M.", ge=0, le=100
    )
    margin_db: float = setting(MISSING, "The fade margin at full power, A_FM.", gt=0, le=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.start_db <= self.full_db < self.margin_db:
            raise InputError(
                f"ATPC fades of {self.start_db:g}, {self.full_db:g} and {self.margin_db:g} dB are "
                "out of order. Give the fade where power starts to rise, the fade at full power, "
                "and the fade margin, rising."
            )

    @property
    def range_db(self) -> float:
        """The range of the power, A_R."""
        return self.full_db - self.start_db

    @property
    def outage_db(self) -> float:
        """The I/N that takes the whole net margin, so that the link fails with no fade."""
        return _level_taking(self.margin_db - self.range_db)


def degradation(
    levels: Levels,
    *,
    atpc: Atpc | None = None,
    start_percent: float = 0.0,
    highest_db: float = math.inf,
) -> float:
    """Return the relative rise in outage, as a fraction: the FDP, or D_ltEPO from a start time.

    Levels above `highest_db` are left out.
    """
    fractions = levels.beyond(start_percent / 100)
    used = (fractions > 0) & (levels.i_n_db <= highest_db)
    return float(fractions[used] @ _rise(levels.i_n_db[used], levels.ratios[used], atpc))


def _rise(i_n_db: Floats, ratios: Floats, atpc: Atpc | None) -> Floats:
    """Return the relative rise in outage while interference stays at each level.

    Interference x = I/N multiplies the outage by 1 + x. Where it takes more than the margin that
    ATPC holds, the link fails at a fade shallower by the ATPC range, which is that much likelier.
    """
    if atpc is None or not atpc.range_db:
        return ratios
    early = i_n_db > _level_taking(atpc.margin_db - atpc.full_db)
    return np.where(early, 10 ** (atpc.range_db / 10) * (1 + ratios) - 1, ratios)


def _level_taking(margin_db: float) -> float:
    """Return the I/N that takes away a margin."""
    return 10 * math.log10(math.expm1(margin_db * math.log(10) / 10))


@dataclass(frozen=True, kw_only=True)
class DegradationModel:
    """The long-term and the short-term degradation of one link (recommends 2; Annex 1, § 4).

    Attributes
    ----------
    errored_db, severe_db
        The I/N above which a second is errored, and severely errored, with no fade.
    esr, sesr
        The whole objectives of one hop, of which interference may take the budget's share.
    """

    atpc: Atpc | None
    start_percent: float
    errored_db: float
    severe_db: float
    esr: float
    sesr: float

    @classmethod
    def of(cls, tables: FsTables, *, atpc: Atpc | None, start_percent: float) -> Self:
        """Take the levels of Table 2, or those of the link's own net margin if they are lower."""
        levels_db = [row.i_n_db for row in tables.criteria[1:]]
        if atpc:
            net_db = atpc.margin_db - atpc.range_db
            levels_db = [
                min(level_db, round(net_db - THRESHOLDS_DB[name], 9), atpc.outage_db)
                for level_db, name in zip(levels_db, ("ES", "SES"), strict=True)
            ]
        share = tables.objectives.budget_percent / 100
        return cls(
            atpc=atpc,
            start_percent=start_percent,
            errored_db=levels_db[0],
            severe_db=levels_db[1],
            esr=tables.allowances[0].total / share,
            sesr=tables.allowances[1].total / share,
        )

    def long_term_percent(self, levels: Levels) -> float:
        """Return the integral over the levels that cause no errors by themselves."""
        return 100 * degradation(
            levels, atpc=self.atpc, start_percent=self.start_percent, highest_db=self.errored_db
        )

    def short_term_percent(self, levels: Levels) -> float:
        """Return the share of the ESR or of the SESR objective that is used, whichever is more.

        Time above the errored-second level never counts for less than it would at that level.
        Otherwise more interference could give less degradation.
        """
        edge_db = np.array(self.errored_db)
        least = float(_rise(edge_db, 10 ** (edge_db / 10), self.atpc))
        errored, severe = levels.exceeded(self.errored_db), levels.exceeded(self.severe_db)
        return 100 * max(
            errored * max(1 / self.esr, least),
            severe * max(1 / self.sesr, least) + (errored - severe) * least,
        )

    def total_percent(self, levels: Levels) -> float:
        """Return what is held against the budget."""
        return self.long_term_percent(levels) + self.short_term_percent(levels)
