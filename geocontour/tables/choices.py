"""What the user says of a table's columns, with ``--column`` and ``--ignore-column``."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from geocontour.errors import InputError, did_you_mean


@dataclass(frozen=True)
class ColumnChoices:
    """For some headings, the heading to read in their place; "" to pass the column over.

    A column may also be named by its place, as ``column 3``.
    """

    meanings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_settings(cls, column: Sequence[str], ignore_column: Sequence[str]) -> Self:
        """Read texts of the form ``HEADING=QUANTITY``, and the headings to pass over."""
        pairs = [(heading, "") for heading in ignore_column]
        for text in column:
            heading, _, meaning = (part.strip() for part in text.rpartition("="))
            if not (heading and meaning):
                raise InputError(
                    f"column = {text!r} is not valid. Give the heading and then its quantity, as "
                    'in --column "HEADING=QUANTITY".'
                )
            pairs.append((heading, meaning))
        seen: dict[str, str] = {}
        for heading, meaning in pairs:
            if seen.setdefault(_folded(heading), meaning) != meaning:
                raise InputError(f"The column {heading!r} is given two meanings. Keep one.")
        return cls(dict(pairs))

    def by_position(self, header: Sequence[str]) -> dict[int, str]:
        """Return the meaning of each column that has been given one."""
        return {
            position: meaning
            for heading, meaning in self.meanings.items()
            for position in _positions(heading, header)
        }

    def fault(self, header: Sequence[str]) -> str:
        """Describe a choice that fits no column, or that contradicts another; "" if none does."""
        meanings = self.by_position(header)
        for heading, meaning in self.meanings.items():
            if not (positions := _positions(heading, header)):
                hint = did_you_mean(heading, header) or f" Its header is {', '.join(header[:20])}."
                flag = "--column" if meaning else "--ignore-column"
                return f"it has no column {heading!r}, which {flag} names.{hint}"
            if any(meanings[position] != meaning for position in positions):
                return f"the column {heading!r} is given two meanings. Keep one."
        return ""


def name_in_flag(header: Sequence[str], position: int) -> str:
    """Return a name for a column that any shell passes on unchanged between double quotes."""
    heading = " ".join(header[position].split())
    is_plain = heading.isprintable() and not re.search(r'^-|["$`!%\\]', heading)
    if heading and is_plain and _positions(heading, header) == [position]:
        return heading
    return f"column {position + 1}"


def _positions(heading: str, header: Sequence[str]) -> list[int]:
    key = _folded(heading)
    named = [i for i, title in enumerate(header) if key and _folded(title) == key]
    return named or [i for i in range(len(header)) if key == f"column {i + 1}"]


def _folded(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())
