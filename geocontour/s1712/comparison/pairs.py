"""Which level of one map is compared with which of the other."""

from collections.abc import Callable, Sequence
from typing import Final

from geocontour.errors import InputError
from geocontour.s1712.contours.layers import Contour

_SAME_DB: Final = 0.005

Pair = tuple[Contour, Contour]


def same_loss(one: Contour, other: Contour) -> bool:
    """Tell whether two levels stand for the same loss."""
    return abs(one.loss_db - other.loss_db) < _SAME_DB


def pair_levels(
    first: Sequence[Contour], second: Sequence[Contour], named: Sequence[tuple[str, str]]
) -> list[Pair]:
    """Return the pairs that are named. Without any, match levels by their loss, then by name."""
    if named:
        return [
            (_find(first, one, "first"), _find(second, other, "second"))
            for one, other in dict.fromkeys(map(tuple, named))
        ]
    if len(first) == len(second) == 1:
        return [(first[0], second[0])]
    matches: tuple[Callable[[Contour, Contour], bool], ...] = (
        lambda one, other: same_loss(one, other) and one.name == other.name,
        same_loss,
        lambda one, other: one.name == other.name,
    )
    partner: dict[int, int] = {}
    for match in matches:
        for i, one in enumerate(first):
            free = (j for j in range(len(second)) if j not in partner.values())
            found = next((j for j in free if match(one, second[j])), None)
            if i not in partner and found is not None:
                partner[i] = found
    if not partner:
        raise InputError(
            f"The maps have no level in common: the first has {_names(first)}, and the second "
            f"{_names(second)}. Say which to compare with --pair FIRST=SECOND."
        )
    return [(first[i], second[j]) for i, j in sorted(partner.items())]


def _find(levels: Sequence[Contour], name: str, side: str) -> Contour:
    if (level := next((level for level in levels if level.name == name), None)) is None:
        raise InputError(f"The {side} map has no level {name!r}. It has {_names(levels)}.")
    return level


def _names(levels: Sequence[Contour]) -> str:
    return ", ".join(repr(level.name) for level in levels)
