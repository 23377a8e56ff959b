"""An operator's own pattern, reduced with caution to one gain against off-axis angle."""

import dataclasses
import functools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.antenna.bands import BAND_GHZ, describe, in_uplink
from geocontour.antenna.cuts import (
    MAX_CUTS,
    MAX_PATTERN_BYTES,
    Cut,
    PatternFile,
    Side,
    envelope,
    sides,
)
from geocontour.antenna.dish import dish_gain_dbi, main_beam_db
from geocontour.antenna.pattern import Pattern
from geocontour.antenna.table_files import read_pattern_table
from geocontour.antenna.vendor_files import parse_msi, parse_nsma, parse_old_nsma
from geocontour.errors import InputError, LimitError
from geocontour.parsing.text import check_size, open_binary, read_text
from geocontour.tables import TABLE_SUFFIXES
from geocontour.tables.layout import MissingColumnError
from geocontour.typing import Floats

DIPOLE_DBI: Final = 2.15

_ROUNDING_DB: Final = 0.5
_ON_PEAK_DB: Final = 3.0  # how far under the peak a cut may be on the axis
_LEAST_EFFICIENCY: Final = 0.1
_DEEPEST_DB: Final = -150.0
_NAME_THE_UNIT: Final = (
    "State the unit: call a table's column gain_dbi, or gain_dbr if it is relative to the peak; "
    "in an NSMA file, set GUNITS."
)


@dataclass(frozen=True, kw_only=True)
class _OperatorPattern(Pattern):
    diameter_m: float
    angle_deg: tuple[float, ...] = dataclasses.field(repr=False)
    relative_db: tuple[float, ...] = dataclasses.field(repr=False)

    def _gain_dbi(self, angle: Floats) -> Floats:
        relative = np.interp(angle, self.angle_deg, self.relative_db)
        # A straight line to the first sample would cut through the main beam.
        beam = np.maximum(relative, main_beam_db(angle, self.diameter_m))
        return self.peak_gain_dbi + np.where(angle < self.angle_deg[1], beam, relative)


def read_operator_pattern(path: Path, *, diameter_m: float) -> Pattern:
    """Read a CSV, XLSX, MSI or NSMA file; its content tells which it is."""
    with open_binary(path) as stream:
        status = path.stat()
        check_size(path, status.st_size, MAX_PATTERN_BYTES)
        content = stream.read()
    return _pattern(path.absolute(), content, diameter_m)


@functools.lru_cache(maxsize=16)
def _pattern(path: Path, content: bytes, diameter_m: float) -> Pattern:
    """Reduce a file, once for all the stations of a list that share it."""
    source = _parse(path, content)
    notes = list(source.notes)
    with _naming(path):
        cuts = _in_band(source, notes)
        peak_dbi, cuts = _relative_to_peak(source, cuts, diameter_m, notes)
        highest = _reduce(cuts, notes)
    return _OperatorPattern(
        name=path.name,
        path=path,
        peak_gain_dbi=peak_dbi,
        assumptions=tuple(dict.fromkeys(notes)),
        diameter_m=diameter_m,
        angle_deg=tuple(highest.angle_deg.tolist()),
        relative_db=tuple(highest.level_db.tolist()),
    )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"Cannot use the pattern {path}: {error}") from None


def _parse(path: Path, content: bytes) -> PatternFile:
    letters = content.replace(b"\0", b"").upper()  # so that UTF-16 reads as ASCII
    if re.search(rb"(PATCUT|GUNITS|REVNUM)\W{0,3}[:,]", letters) and letters[:2] != b"PK":
        parse = parse_nsma
    elif re.search(rb"[\r\n]\W{0,9}(HORIZONTAL|VERTICAL)[ \t\xc2\xa0,;\"]+\d+\W*[\r\n]", letters):
        parse = parse_msi
    elif (
        re.search(
            rb"[\r\n][^\w\r\n]{0,9}(EL)?[HV]{2}[ \t\xc2\xa0,;\"]+\d+\W*[\r\n][ \t\"]*[^A-Z\s]",
            letters,
        )
        and letters[:2] != b"PK"
    ):
        parse = parse_old_nsma
    else:
        try:
            return read_pattern_table(path)
        except InputError as error:
            if path.suffix.lower() in TABLE_SUFFIXES and not isinstance(error, MissingColumnError):
                raise
            raise type(error)(
                f"{error} The formats of patterns that are read are a CSV or XLSX table of angle "
                "and gain, MSI (Planet) and NSMA. Export any other as such a table."
            ) from None
    text = read_text(path)
    with _naming(path):
        return parse(text)


def _in_band(source: PatternFile, notes: list[str]) -> list[Cut]:
    cuts = source.cuts
    if not cuts:
        raise InputError("it has no co-polar cut. Give the co-polar pattern.")
    if len(cuts) > MAX_CUTS:
        raise LimitError(f"it has over {MAX_CUTS} cuts. Keep the main planes in 13.75-14 GHz.")
    kept = [cut for cut in cuts if not cut.bands or in_uplink(cut.bands)]
    of_cuts = [band for cut in kept or cuts for band in cut.bands]
    for bands in (source.bands, of_cuts, () if source.bands or of_cuts else source.remarked_bands):
        if bands and not in_uplink(bands):
            raise InputError(
                f"it is for {describe(bands)}. Give the transmit pattern, measured within "
                f"{describe([BAND_GHZ])}."
            )
    stated = in_uplink(of_cuts or source.bands or source.remarked_bands)
    if not in_uplink(of_cuts) and any(cut.bands for cut in cuts):
        raise InputError(
            "some cuts are for another band, and the others state none. Give each its frequency."
        )
    which = f"for {describe(stated)}" if stated else "of no stated frequency"
    notes.append(f"The operator's pattern, {which}, is taken to hold in 13.75-14 GHz.")
    return kept


def _relative_to_peak(
    source: PatternFile, cuts: list[Cut], diameter_m: float, notes: list[str]
) -> tuple[float, list[Cut]]:
    """Return the peak gain in dBi, and the cuts in dB relative to it."""
    cuts = [_with_unit(cut, source, diameter_m, notes) for cut in cuts]
    peaks = [float(cut.level_db.max()) for cut in cuts if cut.unit == "dBi" and _has_axis(cut)]
    slack_db = 0.0
    if peaks:
        peak_dbi = max(peaks)
    elif source.peak_db is None:
        peak_dbi = dish_gain_dbi(diameter_m)
        notes.append(
            f"The pattern gives no peak gain; {peak_dbi:.1f} dBi is that of the dish at S.1712's "
            "efficiency of 65 %."
        )
    elif source.peak_unit == "unknown":
        peak_dbi = source.peak_db + _unknown_unit_db(source.peak_db, diameter_m, notes)
    else:
        peak_dbi = source.peak_db + (0.0 if source.peak_unit == "dBi" else DIPOLE_DBI)
        if source.peak_unit == "dBd by default":
            slack_db = DIPOLE_DBI  # if dBi was meant, the gain errs on the safe side
            notes.append(
                f"The pattern's GAIN names no unit, which in MSI means dBd: {peak_dbi:.2f} dBi. "
                "Add dBi after it if that is meant."
            )
    least_dbi = dish_gain_dbi(diameter_m, efficiency=_LEAST_EFFICIENCY)
    if not least_dbi <= peak_dbi <= _most_dbi(diameter_m) + slack_db:
        raise InputError(
            f"its peak gain of {peak_dbi:.1f} dBi does not fit a {diameter_m:g} m dish, which has "
            f"about {dish_gain_dbi(diameter_m):.1f} dBi. Check the diameter and the file's unit; "
            "leave out the row at 0° if the file describes side lobes only."
        )
    return peak_dbi, [_on_peak(cut, peak_dbi if cut.unit == "dBi" else 0.0) for cut in cuts]


def _with_unit(cut: Cut, source: PatternFile, diameter_m: float, notes: list[str]) -> Cut:
    """Return a cut in dBi, or in dB at or under the peak."""
    level, unit = cut.level_db, cut.unit
    if unit == "unknown":
        if not _has_axis(cut):
            raise InputError(f"{cut.label} has no unit, and no row at 0°. {_NAME_THE_UNIT}")
        on_axis = float(level[cut.angle_deg % 360 == 0].max())
        if abs(on_axis) <= _ON_PEAK_DB and np.ptp(level) > _ON_PEAK_DB:
            unit = "relative"
            notes.append(
                "The pattern names no unit; being 0 dB on the axis, it is read as relative."
            )
        elif on_axis < dish_gain_dbi(diameter_m, efficiency=_LEAST_EFFICIENCY):
            raise InputError(f"{cut.label} has no unit, and is {on_axis:g} at 0°. {_NAME_THE_UNIT}")
        elif source.peak_db is not None and source.peak_unit != "unknown":
            unit = "dBi" if source.peak_unit == "dBi" else "dBd"
            notes.append(f"The pattern's cuts are read in {unit}, the unit of its peak gain.")
        else:
            level, unit = level + _unknown_unit_db(on_axis, diameter_m, notes), "dBi"
    if unit == "dBd":
        level, unit = level + DIPOLE_DBI, "dBi"
    if unit == "relative" and level.min() >= -_ROUNDING_DB and level.max() > _ROUNDING_DB:
        level = -level  # losses
    return dataclasses.replace(cut, level_db=level, unit=unit)


def _unknown_unit_db(peak_db: float, diameter_m: float, notes: list[str]) -> float:
    """Return what to add to a gain in dBi or dBd: the higher reading that the dish allows."""
    if peak_db + DIPOLE_DBI > dish_gain_dbi(diameter_m, efficiency=1):
        notes.append(
            "The pattern's gain names no unit; it is read as dBi, as dBd would be too high."
        )
        return 0.0
    notes.append(
        f"The pattern's gain names no unit; it is read as dBd, {DIPOLE_DBI} dB more than dBi. "
        "That can only raise the pfd; name the unit to avoid it."
    )
    return DIPOLE_DBI


def _most_dbi(diameter_m: float) -> float:
    """Return the gain of a perfect dish at the top of the band."""
    return dish_gain_dbi(diameter_m, efficiency=1) + _ROUNDING_DB


def _has_axis(cut: Cut) -> bool:
    """Tell whether a cut has a point on the axis, or near it on both sides."""
    signed = wrap_deg(cut.angle_deg)
    near = signed[np.abs(signed) <= 0.1]
    return bool(near.size and near.min() <= 0 <= near.max())


def _on_peak(cut: Cut, peak_db: float) -> Cut:
    """Subtract the peak. A cut whose own peak is a little lower is lifted to it."""
    level = cut.level_db - peak_db
    away = np.abs(wrap_deg(cut.angle_deg))
    if level.max() > _ROUNDING_DB:
        raise InputError(
            f"{cut.label} is {level.max():.1f} dB above the peak gain at "
            f"{cut.angle_deg[level.argmax()]:g}°. Check the unit, the signs and the diameter."
        )
    if _has_axis(cut):
        on_axis = level[away <= 0.1].max()
        if on_axis < -_ON_PEAK_DB:
            raise InputError(
                f"{cut.label} is {-on_axis:.1f} dB under the peak at 0°. Put the axis at 0°, refer "
                "relative levels to the peak, and label any cross-polar cut as such."
            )
        level = level - min(level.max(), 0)
    if level.min() < _DEEPEST_DB:
        raise InputError(
            f"{cut.label} is {-level.min():g} dB under the peak at "
            f"{cut.angle_deg[level.argmin()]:g}°, which looks like a code for missing data. "
            "Give the real level."
        )
    return dataclasses.replace(cut, level_db=level.clip(max=0))


def _reduce(cuts: list[Cut], notes: list[str]) -> Side:
    """Return the envelope of all cuts, at least one of which must cover every angle."""
    halves = [sides(cut) for cut in cuts]
    reaches = [min(side.angle_deg[-1] for side in pair) for pair in halves]
    if max(reaches) < 180:
        raise InputError(
            f"it covers only {max(reaches):g}° from the axis. Extend it to 180°, with the envelope "
            "that the maker guarantees if there are no measurements."
        )
    parts = [side for pair in halves for side in pair]
    what = (
        "the pattern's one cut"
        if len(parts) == 1
        else f"the highest of the pattern's {len(parts)} co-polar half-cuts (each side of each cut)"
    )
    widest_deg = max(np.diff(side.angle_deg).max(initial=0) for side in parts)
    notes.append(
        f"The gain in every plane round the axis is {what}, straight in dB between points that are "
        f"up to {widest_deg:.3g}° apart."
    )
    if min(reaches) < 180:
        notes.append(
            f"A cut of the pattern ends {min(reaches):g}° from the axis; the others stand for it "
            "from there on."
        )
    if first_deg := max(side.angle_deg[0] for side in parts):
        notes.append(
            f"The pattern starts {first_deg:g}° from the axis; the peak gain is used up to there."
        )
    return envelope(parts)
