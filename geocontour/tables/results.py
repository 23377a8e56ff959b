"""The columns that an earlier run added to a table, told apart from the user's own."""

import itertools
import re
from collections.abc import Sequence


def earlier_results(header: Sequence[str], results: Sequence[str]) -> set[int]:
    """Return the positions of the columns that were written under the headings `results`.

    Where the user has a column of the same name, ours was written with a number after it. So
    ours is known by standing beside its neighbour in `results`.

    >>> sorted(earlier_results(["notes", "lat", "margin_db", "notes_2"], ["margin_db", "notes"]))
    [2, 3]
    """
    if 2 * len(header) <= len(results):
        return set()
    names = [title if title in results else re.sub(r"_\d+$", "", title) for title in header]
    neighbours = set(itertools.pairwise(results))
    found = set()
    for name in results:
        named = [i for i, other in enumerate(names) if other == name]
        in_order = [
            i for i in named if {tuple(names[i : i + 2]), tuple(names[i - 1 : i + 1])} & neighbours
        ]
        # A column that was moved is still ours, unless its name is a word that anyone might use.
        found.update((in_order or named * ("_" in name))[-1:])
    return found if 2 * len(found) > len(results) else set()
