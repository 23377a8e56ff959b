"""The receivers of a search, with the terms that apply to each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.geo.boundary.receivers import Receivers
from geocontour.typing import Floats, Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class ReceiversWithTerms:
    """Receivers, each with its allowance in dB (infinite if waived) and its time percentage."""

    receivers: Receivers
    allowance_db: Floats
    time_percent: Floats

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        """All that they hold."""
        return *vars(self.receivers).values(), self.allowance_db, self.time_percent

    def raised_on_land(self, by_m: float) -> "ReceiversWithTerms":
        """Return the same with the ground under each land receiver raised."""
        return replace(self, receivers=self.receivers.raised_on_land(by_m))

    @classmethod
    def join(cls, *sets: "ReceiversWithTerms") -> "ReceiversWithTerms":
        """Return several sets as one."""
        return cls(
            receivers=Receivers.join(*(one.receivers for one in sets)),
            allowance_db=np.concatenate([one.allowance_db for one in sets]),
            time_percent=np.concatenate([one.time_percent for one in sets]),
        )

    def take(self, which: Indices) -> "ReceiversWithTerms":
        """Return the targets at some indices."""
        return ReceiversWithTerms(
            receivers=self.receivers.take(which),
            allowance_db=self.allowance_db[which],
            time_percent=self.time_percent[which],
        )
