"""Pattern files in the MSI (Planet) format, and in both formats of the NSMA."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geocontour.antenna.bands import Band, bands_in, bands_in_remarks
from geocontour.antenna.cuts import Cut, PatternFile, Unit, is_cross_polar
from geocontour.errors import InputError
from geocontour.parsing.numerals import is_number, parse_number, plain_characters

_KEYWORD = re.compile(r"""["']?([A-Za-z]\w*)[\s"':=,;]*(.*?)[\s"',;]*""")
_OLD_CUT = re.compile(r'\W*((?:EL)?([HV]{2}))[\s",;]+(\d{1,9})\W*')
_CUT_SHORT = "The file may have been cut short: get it again."
_NSMA_UNITS: dict[str, Unit] = {"DBR": "relative", "LIN": "relative", "DBI": "dBi", "DBD": "dBd"}


@dataclass
class _Block:
    """A cut while it is being read."""

    label: str
    keys: dict[str, str]
    points: list[tuple[float, float]] = field(default_factory=list)

    def cut(self, unit: Unit, frequency: str = "") -> Cut:
        if not self.points:
            raise InputError(f"{self.label} has no points. {_CUT_SHORT}")
        angle, level = np.array(self.points).T
        return Cut(
            label=self.label,
            angle_deg=angle,
            level_db=level,
            unit=unit,
            bands=bands_in(frequency),
        )


def parse_msi(text: str) -> PatternFile:
    """Read an MSI file: a peak gain, then losses in the horizontal and the vertical plane."""
    keys: dict[str, str] = {}
    blocks: list[_Block] = []
    for number, key, value in _lines(text):
        if key in ("HORIZONTAL", "VERTICAL") and re.fullmatch(r"\d*", value):
            blocks.append(_Block(f"the {key.lower()} cut", {"count": value}))
        elif key:
            if key in ("GAIN", "FREQUENCY") and keys.get(key, value) != value:
                raise InputError(f"line {number} gives a second {key}. Keep one pattern in a file.")
            keys[key] = value
        elif blocks:
            blocks[-1].points.append(_point(number, value))
    if len({block.label for block in blocks}) < 2:
        raise InputError(f"an MSI file needs a HORIZONTAL and a VERTICAL cut. {_CUT_SHORT}")
    _check_counts(blocks)
    if is_cross_polar(keys.get("POLARIZATION", "").replace("/", " or ")):
        raise InputError("its POLARIZATION is cross-polar. Give the co-polar pattern.")
    peak_db, unit = _gain("GAIN", keys.get("GAIN", ""))
    return PatternFile(
        cuts=tuple(block.cut("relative") for block in blocks),
        bands=_bands(keys),
        remarked_bands=_remarked_bands(text),
        peak_db=peak_db,
        peak_unit=unit or "dBd by default",
    )


def parse_nsma(text: str) -> PatternFile:
    """Read an NSMA file (WG16.99.050), leaving out its cross-polar cuts."""
    keys: dict[str, str] = {}
    blocks: list[_Block] = []
    promised, phases = 0, _has_phases(text)
    for number, key, value in _lines(text):
        if key == "PATCUT":
            label = f"the {value} cut of line {number}"
            blocks.append(_Block(label, {"PATFRE": keys.get("PATFRE", "")}))
        elif key in ("POLARI", "NUPOIN") and blocks:
            blocks[-1].keys[key] = value
        elif key:
            keys[key] = value
            promised += int(value) if key == "NUMCUT" and value.isdecimal() else 0
        elif blocks:
            blocks[-1].points.append(_point(number, value, phases=phases))
    if not blocks:
        raise InputError(f"an NSMA file needs a PATCUT. {_CUT_SHORT}")
    if "ENDFIL" not in keys:
        # NUPOIN is often wrong, so it counts only when the file lacks its proper end.
        frequencies = {block.keys["PATFRE"] for block in blocks}
        if (
            blocks[-1].keys.get("NUPOIN") != str(len(blocks[-1].points))
            or len(blocks) < promised
            or keys.get("NOFREQ", "1") != str(len(frequencies))
        ):
            raise InputError(f"it does not end with ENDFIL. {_CUT_SHORT}")

    gain_unit, level_unit = _nsma_units(keys.get("GUNITS", ""))
    cuts = []
    for block in blocks:
        if not is_cross_polar(block.keys.get("POLARI", "")):
            if level_unit == "LIN":
                block.points = [(angle, _field_db(ratio)) for angle, ratio in block.points]
            cuts.append(block.cut(_NSMA_UNITS.get(level_unit, "unknown"), block.keys["PATFRE"]))
    gains = (_gain(key, keys.get(key, "")) for key in ("MDGAIN", "HGGAIN", "LWGAIN"))
    peak_db, unit = next((gain for gain in gains if gain[0]), (None, None))
    return PatternFile(
        cuts=tuple(cuts),
        bands=_bands(keys),
        remarked_bands=_remarked_bands(text),
        peak_db=peak_db,
        peak_unit=unit or {"DBI": "dBi", "DBD": "dBd"}.get(gain_unit, "unknown"),  # type: ignore[arg-type]
    )


def parse_old_nsma(text: str) -> PatternFile:
    """Read the NSMA's older layout: eight lines without keywords, then cuts such as ``HH 19``."""
    head: list[str] = []
    blocks: list[_Block] = []
    phases = _has_phases(text)
    for number, line in enumerate(text.split("\n"), 1):
        line = plain_characters(line).strip("\x1a")
        if cut := _OLD_CUT.fullmatch(line.upper()):
            keys = {"polarization": cut[2], "count": cut[3]}
            blocks.append(_Block(f"the {cut[1]} cut of line {number}", keys))
        elif line.strip('",; \t') and not line.startswith("```"):
            if blocks:
                blocks[-1].points.append(_point(number, line, phases=phases))
            else:
                head.append(line.strip('",; \t'))
    _check_counts(blocks)
    # Blank lines are gone, so these are found by their units, or by their places above the cuts.
    gains = [line for line in head if re.fullmatch(r"(?i)[\d.,]+\W*db[id]?\W*", line)]
    if not gains and len(head) < 3:
        raise InputError("its lines of frequency, gain and beamwidth are missing. Get it again.")
    place = head.index(gains[-1]) if gains else len(head) - 2
    peak_db, unit = _gain("the gain", head[place])
    frequencies = head[place - 1] if place else ""
    is_stated = re.fullmatch(r"(?i)[-–\d.,\s]+|.*hz\b.*", frequencies)
    return PatternFile(
        cuts=tuple(b.cut("unknown") for b in blocks if not is_cross_polar(b.keys["polarization"])),
        peak_db=peak_db,
        peak_unit=unit or "unknown",
        bands=bands_in(frequencies) if is_stated else (),
        remarked_bands=bands_in_remarks(head),
    )


def _check_counts(blocks: list[_Block]) -> None:
    for block in blocks:
        if len(block.points) < int(block.keys["count"] or 0):
            raise InputError(
                f"{block.label} has {len(block.points)} of its {block.keys['count']} points. "
                + _CUT_SHORT
            )


def _bands(keys: dict[str, str]) -> tuple[Band, ...]:
    """Return the bands in the fields that are meant for the whole file's frequencies."""
    ends = [
        end for key in ("LOWFRQ", "HGHFRQ") for band in bands_in(keys.get(key, "")) for end in band
    ]
    named = (bands_in(value) for key, value in keys.items() if key.startswith("FREQ"))
    return (*([(min(ends), max(ends))] if ends else []), *(b for bands in named for b in bands))


def _remarked_bands(text: str) -> tuple[Band, ...]:
    return bands_in_remarks(line for line in text.split("\n") if "hz" in line.casefold())


def _has_phases(text: str) -> bool:
    """Tell whether a third value between commas is a phase, and not half of a decimal number."""
    rows = [line for _, key, line in _lines(text) if not key and "," in line]
    return any("." in row for row in rows) or all(row.strip(",").count(",") == 2 for row in rows)


def _nsma_units(text: str) -> tuple[str, str]:
    """Return the unit of the peak gain and that of the cuts; "" for one that is not stated."""
    units = re.findall(r"[A-Z]+", text.upper())
    if len(units) > 2 or not set(units) <= set(_NSMA_UNITS):
        raise InputError(f"GUNITS {text!r} is not known. Give DBI/DBR, or DBI, DBD, DBR or LIN.")
    if len(units) == 1:
        return ("", units[0]) if units[0] in ("DBR", "LIN") else (units[0], "")
    return (units[0], units[1]) if units else ("", "")


def _field_db(ratio: float) -> float:
    if not 0 <= ratio <= 1.06:
        raise InputError(f"GUNITS says LIN, but {ratio:g} is no field ratio of 0 to 1. Check it.")
    return 20 * float(np.log10(max(ratio, 1e-6)))


def _lines(text: str) -> Iterator[tuple[int, str, str]]:
    """Yield each line's number, its keyword ("" on a line of data) and the rest."""
    for number, line in enumerate(text.split("\n"), 1):
        line = plain_characters(line.partition("!")[0])
        if len(line) > 1000:
            raise InputError(f"line {number} is over 1,000 characters long. Check the file.")
        if line.strip("\"',; \t\x1a") and not line.lstrip('"').startswith(("#", "```", "//")):
            keyed = _KEYWORD.fullmatch(line)
            yield (number, keyed[1].upper(), keyed[2]) if keyed else (number, "", line)


def _point(number: int, line: str, *, phases: bool | None = None) -> tuple[float, float]:
    """Read an angle and a level, with any separator and decimal mark that leave no doubt.

    A phase may follow unless `phases` is None; between commas, only if `phases` is true.
    """
    whole = line.rstrip(",; \t")
    if whole.count('"') == 2 and whole[0] == whole[-1] == '"':
        whole = whole[1:-1].rstrip(",")  # a spreadsheet kept the line in one cell
    forms = [(2, separator) for separator in ";\t ,"]
    if phases is not None:
        forms += [(3, separator) for separator in ";\t " + "," * phases]
    for count, separator in forms:
        cells = [cell.strip() for cell in next(csv.reader([whole], delimiter=separator))]
        cells = [cell for cell in cells if cell]
        if len(cells) == count and all(map(is_number, cells)):
            return _number(cells[0]), _number(cells[1])
    raise InputError(f"line {number} ({line[:40]!r}) is not an angle and a level. Correct it.")


def _number(text: str) -> float:
    """Read an angle or a level, which never has thousands."""
    return parse_number(text, decimal="," if "," in text else ".")


def _gain(key: str, text: str) -> tuple[float | None, Any]:
    """Return a stated gain, and its unit if one follows it."""
    if text.casefold() in ("", "na", "n/a", "none", "-"):
        return None, None
    found = re.fullmatch(r"""([-+]?[\d.,]*\d)[\s"',;(\[]*(db[id]?)?[)\]]?""", text.casefold())
    if not found:
        raise InputError(f"{key} {text[:40]!r} is not a gain. Write one such as 43.2 dBi.")
    return _number(found[1]), {"dbi": "dBi", "dbd": "dBd"}.get(found[2])
