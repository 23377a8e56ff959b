"""How much of each station's power falls in a window that slides along the band.

As the window's lower edge rises, a carrier's share rises, stays level and falls. A sum of such
trapezoids is highest at one of their corners.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geocontour.jit import kernel
from geocontour.jit.by_reference import by_reference
from geocontour.typing import Floats, Indices


class Bands(NamedTuple):
    """Carriers as parallel arrays. Each lies somewhere between `low` and `high`."""

    station: Indices
    low: Floats
    high: Floats
    width: Floats  # the most of it that one window can hold
    share: Floats  # the power in that width, over the station's in its own worst window

    def shares_in(self, start: float, window: float, stations: int) -> Floats:
        """Return each station's share in one window. It is 1 for a station without carriers."""
        overlap = np.minimum(start + window - self.low, self.high - start)
        shares = np.bincount(self.station, self.share * (overlap / self.width).clip(0, 1), stations)
        return np.where(np.bincount(self.station, minlength=stations) > 0, shares, 1.0)


@by_reference
class Spectrum(NamedTuple):
    """The carriers as the kernels read them."""

    everywhere: Floats  # by station: 1 if it counts in every window, else 0
    station: NDArray[np.int32]  # by carrier
    slope: Floats  # of its share
    corners: NDArray[np.int32]  # its four, as indices of `starts`
    starts: Floats  # the lower edges of the windows to try, ascending


def make_spectrum(bands: Bands, window: float, stations: int) -> Spectrum:
    """Find the corners of some carriers, for windows of one width."""
    first = bands.low - window
    corners = np.column_stack([first, first + bands.width, bands.high - bands.width, bands.high])
    starts, indices = np.unique(corners, return_inverse=True)
    return Spectrum(
        (np.bincount(bands.station, minlength=stations) == 0).astype(np.float64),
        bands.station.astype(np.int32),
        bands.share / bands.width,
        indices.reshape(-1, 4).astype(np.int32),
        starts,
    )


@kernel
def worst_window(spectrum: Spectrum, power: Floats, bends: Floats) -> tuple[float, int]:
    """Return the highest sum of the stations' powers in a window, and that window's index.

    `bends` is room for one number per window. The index is -1 if no carrier adds anything.
    """
    everywhere, starts = 0.0, spectrum.starts
    for station in range(len(spectrum.everywhere)):
        everywhere += spectrum.everywhere[station] * power[station]
    bends[:] = 0
    for carrier in range(len(spectrum.station)):
        change = power[spectrum.station[carrier]] * spectrum.slope[carrier]
        if change > 0:
            bends[spectrum.corners[carrier, 0]] += change
            bends[spectrum.corners[carrier, 1]] -= change
            bends[spectrum.corners[carrier, 2]] -= change
            bends[spectrum.corners[carrier, 3]] += change
    slope, level, most, worst = 0.0, 0.0, 0.0, -1
    for i in range(1, len(starts)):
        slope += bends[i - 1]
        level += slope * (starts[i] - starts[i - 1])
        if level > most:
            most, worst = level, i
    return everywhere + most, worst
