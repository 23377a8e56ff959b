"""The columns of a list that are not read, and the defaults that their values could replace.

Headings come in every language, so a column is judged by its values. A heading only rules out.
"""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Final

from geocontour.parsing.numerals import plain_characters
from geocontour.s1712.standard.carriers import BAND_MHZ, MAX_CARRIERS
from geocontour.s1712.station_list.pointing import means_non_gso
from geocontour.s1712.study.settings import DEFAULT_HEIGHT_M, MAX_HEIGHT_M
from geocontour.tables import Table, cell_text
from geocontour.tables.units import parse_unit
from geocontour.tables.words import words_of

# A heading that is made of these alone names a code.
_CODE_WORDS: Final = {
    "id", "fid", "objectid", "licence", "license", "permit", "serial", "postcode", "zip", "postal",
    "phone", "telephone", "year", "code", "ref", "reference", "row",
}  # fmt: skip
_BESIDE_CODES: Final = {"no", "nr", "number", "site", "station", "file", "customer", "operator"}
_UNIT_KINDS: Final = {
    "length": "x_m", "angle": "x_deg", "frequency": "x_hz", "level": "x_dbw",
}  # fmt: skip
_NUMBER: Final = r"[-+]?(?:\d+(?:[.,]\d+)?|[.,]\d+)"
# A number may have a sign or a side before it, and a unit or a side in any language after it.
# More words make it an address, unless they start as a unit or a remark does.
_AMOUNT: Final = re.compile(
    rf"(?:[^\w\s+.,-]|[NSEWO])? ?({_NUMBER}(?:[eE][-+]?\d(?!\d))?)(?: ?°[\d.,'\" ]*)? ?"
    r"([^\d\s]{0,6}|[a-z][^\d\s]*|(?:\(|m\b|ft\b|m[eè]t|deg|grad)\D*)"
)
_LENGTH_IN_TEXT: Final = re.compile(rf"(?i)({_NUMBER}) ?(?:m|м|米|met(?:re|er|ro)s?|ft|feet)\b")
_LONGITUDE_IN_TEXT: Final = re.compile(
    r"\d ?°|\b[Aa][Zz]\w*\W{0,2}\d|\d[.,]\d ?[EW]\b|(?<![\w-])\d{1,3} ?[EW]\)?$"
)
# The values within a description, such as "Mast: 40 m" or a table in HTML.
_LABELLED: Final = re.compile(
    r"(?i)(?:[^\W\d]\)? ?[:=]|<td[^<>]{0,200}>)\s*([-+]?\d[^<;\n]{0,20}?)(?=[<;\n]|, |$)"
)
_DESIGNATOR: Final = re.compile(r"(?i)\b(?=[\dHKMG]{4}[A-Z][\dX])\d+[HKMG]\d*[A-Z]")


@dataclass(frozen=True, kw_only=True)
class UnreadColumn:
    """A column that is not read. Each `could_hold_...` says whether its values would fit."""

    position: int
    heading: str
    texts: tuple[str, ...]  # distinct, in the list's order
    folder: Path

    @cached_property
    def _unit_kind(self) -> str | None:
        """The kind of unit that the heading states beyond doubt, if any."""
        words = words_of(self.heading)
        if not {"amsl", "asl", "msl"}.isdisjoint(words):
            return "length"
        stated = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$|_([^_]+)$", self.heading)
        return _kind_of(stated[1] or stated[2]) if stated else None

    @cached_property
    def _amounts(self) -> list[list[tuple[float, str]]]:
        """The numbers and their units in each cell that has a digit; none in a text or a date."""
        return [_amounts_in(text) for text in self.texts if re.search(r"\d", text)]

    def _mostly(self, kind: str | None, fits: Callable[[float, str], bool]) -> bool:
        """Tell whether half of the cells fit, so that a few mistyped ones hide nothing."""
        fitting = sum(
            bool(cell) and all(_kind_of(u) in (None, kind) and fits(n, u) for n, u in cell)
            for cell in self._amounts
        )
        return self._unit_kind in (None, kind) and 0 < 2 * fitting >= len(self._amounts)

    def could_hold_height(self) -> bool:
        """Look for lengths, and for one above the default within a text."""
        in_text = (found for text in self.texts for found in _LENGTH_IN_TEXT.findall(text))
        is_length = self._unit_kind == "length"
        return self._mostly(
            "length", lambda n, unit: 0 <= n <= MAX_HEIGHT_M or is_length or bool(_kind_of(unit))
        ) or any(DEFAULT_HEIGHT_M < _value(found) <= MAX_HEIGHT_M for found in in_text)

    def could_hold_pointing(self) -> bool:
        """Look for longitudes, azimuths and elevations."""
        in_text = sum(bool(_LONGITUDE_IN_TEXT.search(text)) for text in self.texts)
        is_named = 0 < 2 * in_text >= len(self.texts) and not self._is_position
        return is_named or self._mostly("angle", lambda n, _: -180 <= n <= 360)

    @property
    def _is_position(self) -> bool:
        return all(re.search(r"[\d°'\"] ?[NS]\b", text) for text in self.texts)

    def could_hold_orbit(self) -> bool:
        """Look for the name of another orbit, or for a column of yes and no."""
        said = [means_non_gso(text, "non_gso") for text in self.texts]
        words = (word for text in self.texts for word in re.split(r"[\s,;/()]+", text))
        is_answers = any(said) and 2 * said.count(None) <= len(said)
        return is_answers or any(word.isupper() and means_non_gso(word, "orbit") for word in words)

    def could_hold_count(self) -> bool:
        """Look for whole numbers, not all of them 1."""
        is_several = any(number > 1 for cell in self._amounts for number, _ in cell)
        return is_several and self._mostly(
            None, lambda n, _: n % 1 == 0 and 0 <= n <= 2 * MAX_CARRIERS
        )

    def could_hold_eirp(self) -> bool:
        """Look for the powers that earth stations have, in dBW."""
        return self._mostly("level", lambda n, _: 20 <= n <= 100)

    def could_hold_frequency(self) -> bool:
        """Look for frequencies in the band, in any unit, and for ranges that span it."""
        for text in self.texts if self._unit_kind in (None, "frequency") else ():
            numbers = [n for n, _ in _amounts_in(re.sub(r"[^@;]*@", "", text))]
            for per_mhz in (1e-3, 1, 1e3, 1e6) if numbers else ():
                low, high = min(numbers) / per_mhz, max(numbers) / per_mhz
                if (
                    0.9 * BAND_MHZ[0] < low < BAND_MHZ[1]
                    and BAND_MHZ[0] <= high < 1.1 * BAND_MHZ[1]
                ):
                    return True
        return False

    def could_hold_bandwidth(self) -> bool:
        """Look for emission designators, and for any positive numbers."""
        is_designators = any(map(_DESIGNATOR.search, self.texts))
        return is_designators or self._mostly("frequency", lambda n, _: n > 0)

    def could_hold_minutes(self) -> bool:
        """Look for the minutes or seconds of a coordinate."""
        return self._mostly("angle", lambda n, _: 0 <= n < 60)

    def could_hold_file(self) -> bool:
        """Look for another reference pattern, and for tables or patterns beside the list."""
        return any(
            re.search(r"(?i)s\W?465", text)
            or (
                re.search(r"(?i)\.(csv|tsv|txt|xlsx|json|msi|pln|prn|adf|dat)$", text)
                and os.path.isfile(self.folder / text)  # noqa: PTH113 (never raises)
            )
            for text in self.texts
        )


def unread_columns(table: Table, positions: Iterable[int]) -> list[UnreadColumn]:
    """Return those of some columns that are filled in, and are not codes or row numbers."""
    found = []
    for position in positions:
        cells = [plain_characters(cell_text(cell)) for cell in table.columns[position]]
        words = set(words_of(table.header[position]))
        is_code = words & _CODE_WORDS and words <= _CODE_WORDS | _BESIDE_CODES
        # A few rising numbers may be anything, unless they stand first or are headed as numbers.
        is_long = len(cells) > (2 if position == 0 else 4) or words <= {"no", "nr"}
        counts_rows = is_long and any(
            all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
        )
        values = (
            value for text in dict.fromkeys(cells) for value in _LABELLED.findall(text) or [text]
        )
        if any(cells) and not is_code and not counts_rows:
            found.append(
                UnreadColumn(
                    position=position,
                    heading=table.header[position],
                    texts=tuple(dict.fromkeys(text.strip()[:500] for text in values if text)),
                    folder=table.path.parent,
                )
            )
    return found


def _amounts_in(text: str) -> list[tuple[float, str]]:
    """Return the numbers of a cell that holds one, a few or a range, each with its unit."""
    if re.fullmatch(r"0\d{3,}|\d+([-/.])\d+\1\d+.*", text):  # a code or a date
        return []
    found = [_AMOUNT.fullmatch(part.strip()) for part in re.split(r"[;|&/]|, |(?<=\w) ?- ?", text)]
    return [(_value(one[1]), one[2]) for one in found if one] if all(found) else []


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _kind_of(unit: str) -> str | None:
    """Return the kind of a unit that is known. W is also west."""
    if unit.casefold() in ("", "w"):
        return None
    known = (kind for kind, name in _UNIT_KINDS.items() if parse_unit(unit, name))
    return next(known, "gain or loss" if unit.casefold() in ("db", "dbi", "dbd") else None)
