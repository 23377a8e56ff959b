"""The kind and the advice of each assumption, in a GeoPackage's record."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

from geocontour.assumptions import ANTENNA_GAIN, ANTENNA_HEIGHT, GENERAL, Assumption

_SECTION: Final = "assumption_details"

# Files without that section hold only sentences. This is their wording, so it never changes.
_KIND_BY_OPENING: Final = {
    "The contours are for an antenna": ANTENNA_HEIGHT,
    "The gain towards the boundary": ANTENNA_GAIN,
}
_ADVICE: Final = re.compile(r"(?<=\.) ((?:Give|Add|Use) [^.]* --[a-z][^.]*\.)$")


def assumption_sections(assumptions: Sequence[str]) -> dict[str, Any]:
    """Return the sections of a record that hold some assumptions."""
    details = [{"kind": a.kind, "advice": a.advice} for a in map(Assumption.of, assumptions)]
    return {"assumptions": [str(sentence) for sentence in assumptions], _SECTION: details}


def read_assumptions(record: Mapping[str, Any]) -> tuple[Assumption, ...]:
    """Return a record's assumptions."""
    if _SECTION not in record:
        return tuple(map(_from_wording, record["assumptions"]))
    return tuple(
        Assumption(sentence.removesuffix(f" {details['advice']}"), **details)
        for sentence, details in zip(record["assumptions"], record[_SECTION], strict=True)
    )


def _from_wording(sentence: str) -> Assumption:
    kinds = (kind for opening, kind in _KIND_BY_OPENING.items() if sentence.startswith(opening))
    text, *advice = _ADVICE.split(sentence)
    return Assumption(text, kind=next(kinds, GENERAL), advice="".join(advice))
