"""Columns that are not read, though the verdict would be stricter if they were."""

import re
from collections.abc import Collection, Mapping

from geocontour.errors import InputError
from geocontour.tables import Table, cell_text


def refuse_overlooked(
    table: Table, hints: Mapping[str, str], *, skip: Collection[int] = ()
) -> None:
    """Refuse an unused column of amounts whose heading matches a pattern.

    `hints` maps each pattern to the advice to give. The columns at `skip`, and those that start
    with "note", are passed over.
    """
    for position in table.other_positions:
        title = table.header[position]
        if position in skip or title.casefold().startswith("note"):
            continue
        for pattern, advice in hints.items():
            if re.search(pattern, title.casefold()) and any(
                re.match(r"[-+−]?[.,]?\d", cell_text(cell)) for cell in table.columns[position]
            ):
                label = f"the column {title!r}" if title else f"column {position + 1}"
                raise InputError(
                    f"Cannot read {table.path}: {label} is not used, but may change the verdict. "
                    f"{advice} If it is not needed, remove it, or start its heading with 'note'."
                )
