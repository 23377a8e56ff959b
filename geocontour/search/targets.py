"""The receivers of a search, with the terms that apply to each."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.geo.receivers import Receivers
from geocontour.p452.profile import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True, kw_only=True, eq=False)
class Targets:
    """Receivers, each with its allowance in dB (infinite if waived) and its time percentage.

    Attributes
    ----------
    beside
        The index of each receiver itself, unless it is an extra one between the others. That one
        counts only where hills shield the path to the receiver named here.
    """

    receivers: Receivers
    allowance_db: Floats
    time_percent: Floats
    beside: Indices

    @classmethod
    def of(cls, receivers: Receivers, allowance_db: Floats, time_percent: Floats) -> "Targets":
        """Return targets that all count from everywhere."""
        return cls(
            receivers=receivers,
            allowance_db=allowance_db,
            time_percent=time_percent,
            beside=np.arange(len(receivers)),
        )

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        """All that they hold."""
        return *astuple(self.receivers), self.allowance_db, self.time_percent, self.beside

    def take(self, which: Indices) -> "Targets":
        """Return the targets at some indices."""
        own, new_index = np.arange(len(which)), np.full(len(self.beside), -1)
        new_index[which] = own
        beside = np.where(self.beside[which] == which, own, new_index[self.beside[which]])
        return Targets(
            receivers=self.receivers.take(which),
            allowance_db=self.allowance_db[which],
            time_percent=self.time_percent[which],
            beside=np.where(beside < 0, own, beside),
        )

    def with_between(self, extra: "Targets", beside: Indices) -> "Targets":
        """Add extra receivers. One unlike its neighbour in kind or terms always counts."""
        alike = (extra.allowance_db == self.allowance_db[beside]) & (
            extra.receivers.is_coast == self.receivers.is_coast[beside]
        )
        return Targets(
            receivers=Receivers.join(self.receivers, extra.receivers),
            allowance_db=np.append(self.allowance_db, extra.allowance_db),
            time_percent=np.append(self.time_percent, extra.time_percent),
            beside=np.append(self.beside, np.where(alike, beside, extra.beside + len(self.beside))),
        )
