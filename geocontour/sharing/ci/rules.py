"""What depends on the carriers alone: bandwidth adjustment, required C/I, additional margin."""

import math
import os
from dataclasses import dataclass

import numpy as np

from geocontour.errors import InputError
from geocontour.parsing.emission import Emission
from geocontour.sharing.ci.study import Carrier, Link
from geocontour.tables import read_table
from geocontour.typing import Floats

_TOUCHING_MHZ = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class ProtectionMask:
    """Protection ratio against the interfering frequency less the wanted one."""

    offset_mhz: Floats
    ratio_db: Floats

    def adjustment_db(self, low_mhz: float, high_mhz: float) -> float:
        """Return the highest ratio over a range of offsets, less the co-channel ratio."""
        offsets = np.clip([low_mhz, high_mhz, *self.offset_mhz], low_mhz, high_mhz)
        ratios = np.interp([0, *offsets], self.offset_mhz, self.ratio_db)
        return float(ratios[1:].max() - ratios[0])


def read_protection_mask(path: str | os.PathLike[str]) -> ProtectionMask:
    """Read a mask. One without negative offsets is symmetric."""
    columns = {
        "offset_mhz": ("frequency offset",),
        "ratio_db": ("relative", "protection ratio", "relative protection ratio", "PR"),
    }
    table = read_table(
        path,
        columns=columns,
        required=list(columns),
        by_position=list(columns),
        max_rows=10_000,
        convert=True,
        essential={"ratio_db": ()},
    )
    offsets, ratios = table.numbers("offset_mhz"), table.numbers("ratio_db")
    if len(set(offsets)) < len(offsets) or not offsets.min() <= 0 < offsets.max():
        raise InputError(
            f"{path}: the offsets must differ, and run from 0 MHz or less to above 0. Fix them."
        )
    if offsets.min() == 0:
        offsets, ratios = np.append(offsets, -offsets), np.append(ratios, ratios)
    offsets, order = np.unique(offsets, return_index=True)
    return ProtectionMask(offset_mhz=offsets, ratio_db=ratios[order])


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """The bandwidth adjustment A of one link, which is taken from its C/I."""

    method: int
    adjustment_db: float
    overlap_mhz: float | None = None
    equivalent_bandwidth_mhz: float | None = None


def equivalent_bandwidth_mhz(carrier: Carrier, link: Link) -> float:
    """Return the total power over the highest power density."""
    if link.max_density_dbw_hz is None:
        raise InputError(
            f"The interfering carrier {carrier.name!r} is of type {carrier.signal.type}, so "
            "method 2 applies. Add max_density_dbw_hz to each of its links."
        )
    hertz = 10 ** ((link.power_dbw - link.max_density_dbw_hz) / 10)
    # Filed densities are averaged over at least 4 kHz, and rounded.
    if not 1 <= hertz <= 10**0.1 * max(1e6 * carrier.signal.bandwidth_mhz, 4e3):
        mean = link.power_dbw - 10 * math.log10(1e6 * carrier.signal.bandwidth_mhz)
        raise InputError(
            f"The carrier {carrier.name!r} cannot have max_density_dbw_hz = "
            f"{link.max_density_dbw_hz:g}. Give a value from its mean density, {mean:.1f} "
            f"dB(W/Hz), to its whole power, {link.power_dbw:g} dBW."
        )
    return hertz / 1e6


def adjust(
    wanted: Carrier, interfering: Carrier, direction: str, mask: ProtectionMask | None = None
) -> Adjustment | None:
    """Return the adjustment of the link "up" or "down" (Table 1); None if there is no overlap."""
    ours: Link | None = getattr(wanted, direction)
    theirs: Link | None = getattr(interfering, direction)
    if ours is None or theirs is None:
        return None
    width, other_width = wanted.signal.bandwidth_mhz, interfering.signal.bandwidth_mhz
    span, other_span = ours.assigned_band_mhz or width, theirs.assigned_band_mhz or other_width
    offset = theirs.frequency_mhz - ours.frequency_mhz
    slack = (span - width + other_span - other_width) / 2
    both_tv = wanted.signal.type == interfering.signal.type == "TV-FM"

    if both_tv and abs(offset) - slack > _TOUCHING_MHZ:
        reach = max(width + other_width, np.abs(mask.offset_mhz).max() if mask else 0)
        if abs(offset) - slack > reach:
            return None
        relative = mask.adjustment_db(offset - slack, offset + slack) if mask else 0.0
        return Adjustment(method=3, adjustment_db=relative)

    shared = min((span + other_span) / 2 - abs(offset), span, other_span)
    if shared <= _TOUCHING_MHZ:
        return None
    if interfering.single:
        overlap = min(shared, width, other_width)
    else:
        overlap = min(shared, width) if theirs.assigned_band_mhz else width
    if both_tv or interfering.signal.type == "digital":
        ratio_db = 10 * math.log10(overlap / other_width)
        return Adjustment(method=1, adjustment_db=ratio_db, overlap_mhz=overlap)
    equivalent = equivalent_bandwidth_mhz(interfering, theirs)
    ratio_db = 10 * math.log10(overlap / equivalent)
    return Adjustment(
        method=2,
        adjustment_db=min(ratio_db, 0.0) if interfering.single else ratio_db,
        overlap_mhz=overlap,
        equivalent_bandwidth_mhz=equivalent,
    )


def reverse_band_paths(wanted: Carrier, interfering: Carrier) -> tuple[str, ...]:
    """Describe each uplink that shares frequencies with the other network's downlink."""
    found = []
    for ours, theirs, path in (
        ("down", "up", "earth station to earth station"),
        ("up", "down", "satellite to satellite"),
    ):
        link, other = getattr(wanted, ours), getattr(interfering, theirs)
        if link is None or other is None:
            continue
        span = link.assigned_band_mhz or wanted.signal.bandwidth_mhz
        other_span = other.assigned_band_mhz or interfering.signal.bandwidth_mhz
        if (span + other_span) / 2 - abs(link.frequency_mhz - other.frequency_mhz) > _TOUCHING_MHZ:
            found.append(
                f"The interfering {theirs}link of {interfering.name!r} shares frequencies with the "
                f"wanted {ours}link of {wanted.name!r}, at {link.frequency_mhz:g} MHz. The path "
                f"from {path} is not computed. Check the frequencies, or study that path "
                "separately and remove the link."
            )
    return tuple(found)


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """The required C/I: `offset_db`, added to C/N if `uses_c_n`."""

    formula: str
    offset_db: float
    uses_c_n: bool = True


def requirement(
    wanted: Emission, interfering: Emission, *, equivalent_bandwidth_mhz: float | None
) -> Requirement:
    """Return the single-entry criterion for a pair of carriers."""
    peaky = interfering.type in ("TV-FM", "other")
    decades = math.log10(wanted.bandwidth_mhz)
    if peaky and wanted.type in ("analogue", "other"):
        return Requirement(formula="11.4 + 2 log BW", offset_db=11.4 + 2 * decades, uses_c_n=False)
    if wanted.type in ("TV-FM", "other"):
        return Requirement(formula="C/N + 14", offset_db=14.0)
    if peaky and wanted.bandwidth_mhz <= (equivalent_bandwidth_mhz or 0) * (1 + 1e-12):
        return Requirement(formula="C/N + 5.5 + 3.5 log BW", offset_db=5.5 + 3.5 * decades)
    return Requirement(formula="C/N + 12.2", offset_db=12.2)


def additional_margin_db(wanted: Carrier) -> float:
    """Return X, which is added where C/N covers the network's own noise only."""
    if wanted.objective_includes_others:
        return 0.0
    return 0.46 if wanted.signal.type == "TV-FM" else 1.87
