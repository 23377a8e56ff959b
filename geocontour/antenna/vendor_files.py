"""Pattern files in the MSI (Planet) and NSMA formats."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geocontour.antenna.cuts import Cut, PatternFile, Unit, frequency_ghz, is_cross_polar
from geocontour.errors import InputError
from geocontour.parsing.numerals import is_number, parse_number, plain_characters

_KEYWORD = re.compile(r"""["']?([A-Za-z]\w*)[\s"':=,;]*(.*?)[\s"',;]*""")
_CUT_SHORT = "The file may have been cut short: get it again."
_NSMA_UNITS: dict[str, Unit] = {"DBR": "relative", "LIN": "relative", "DBI": "dBi", "DBD": "dBd"}


@dataclass
class _Block:
    """A cut while it is being read."""

    label: str
    keys: dict[str, str]
    points: list[tuple[float, float]] = field(default_factory=list)

    def cut(self, unit: Unit, frequency: str) -> Cut:
        if not self.points:
            raise InputError(f"{self.label} has no points. {_CUT_SHORT}")
        angle, level = np.array(self.points).T
        return Cut(
            label=self.label,
            angle_deg=angle,
            level_db=level,
            unit=unit,
            frequency_ghz=frequency_ghz(frequency),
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
    for block in blocks:
        if len(block.points) < int(block.keys["count"] or 0):
            raise InputError(
                f"{block.label} has {len(block.points)} of its {block.keys['count']} points. "
                + _CUT_SHORT
            )
    if is_cross_polar(keys.get("POLARIZATION", "").replace("/", " or ")):
        raise InputError("its POLARIZATION is cross-polar. Give the co-polar pattern.")
    peak_db, unit = _gain("GAIN", keys.get("GAIN", ""))
    return PatternFile(
        cuts=tuple(block.cut("relative", keys.get("FREQUENCY", "")) for block in blocks),
        peak_db=peak_db,
        peak_unit=unit or "dBd by default",
    )


def parse_nsma(text: str) -> PatternFile:
    """Read an NSMA file (WG16.99.050), leaving out its cross-polar cuts."""
    keys: dict[str, str] = {}
    blocks: list[_Block] = []
    promised = 0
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
            blocks[-1].points.append(_point(number, value))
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
    key = next((key for key in ("MDGAIN", "HGGAIN", "LWGAIN") if keys.get(key)), "MDGAIN")
    peak_db, unit = _gain(key, keys.get(key, ""))
    return PatternFile(
        cuts=tuple(cuts),
        peak_db=peak_db,
        peak_unit=unit or {"DBI": "dBi", "DBD": "dBd"}.get(gain_unit, "unknown"),  # type: ignore[arg-type]
    )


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


def _point(number: int, line: str) -> tuple[float, float]:
    """Read an angle and a level, with any separator and decimal mark that leave no doubt."""
    whole = line.rstrip(",; \t")
    if whole.count('"') == 2 and whole[0] == whole[-1] == '"':
        whole = whole[1:-1].rstrip(",")  # a spreadsheet kept the line in one cell
    for separator in ";\t ,":
        cells = [cell.strip() for cell in next(csv.reader([whole], delimiter=separator))]
        cells = [cell for cell in cells if cell]
        if len(cells) == 2 and all(map(is_number, cells)):
            return _number(cells[0]), _number(cells[1])
    raise InputError(f"line {number} ({line[:40]!r}) is not an angle and a level. Correct it.")


def _number(text: str) -> float:
    """Read an angle or a level, which never has thousands."""
    return parse_number(text, decimal="," if "," in text else ".")


def _gain(key: str, text: str) -> tuple[float | None, Any]:
    """Return a stated gain, and its unit if one follows it."""
    if not text:
        return None, None
    found = re.fullmatch(r"""([-+]?[\d.,]*\d)[\s"',;(\[]*(db[id]?)?[)\]]?""", text.casefold())
    if not found:
        raise InputError(f"{key} {text[:40]!r} is not a gain. Write one such as 43.2 dBi.")
    return _number(found[1]), {"dbi": "dBi", "dbd": "dBd"}.get(found[2])
