"""Study files: one TOML file can serve the contours and the site checks of a country."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from geocontour.errors import InputError
from geocontour.parsing.settings import Settings, is_repeated
from geocontour.parsing.text import read_toml
from geocontour.s1712.aggregate.study import AggregateStudy
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.study.settings import ContourStudy

Kind = TypeVar("Kind", bound=Settings)
_KINDS = (ContourStudy, SiteStudy, SeparationStudy, AggregateStudy)


def load_study(
    kind: type[Kind],
    path: str | os.PathLike[str] | None,
    settings: Mapping[str, Any] | None = None,
) -> Kind:
    """Read a study file as one kind of study; `settings` override it.

    Paths in the file are relative to it. Keys of the other kinds are passed over, with a
    note; any other unknown key is an error.

    Parameters
    ----------
    kind
        `ContourStudy`, `SiteStudy`, `SeparationStudy` or `AggregateStudy`.
    path
        A TOML file, or None to use `settings` alone.
    settings
        Values by their names. A name may leave out its unit: ``height`` is ``height_m``.

    Returns
    -------
    Settings
        A study of that kind, with every value checked.

    Raises
    ------
    InputError
        If the file cannot be read, a key is unknown, or a value is out of range.

    Examples
    --------
    >>> load_study(SiteStudy, None, {"lat": "35°30'N", "height": 8}).lat_deg
    35.5
    """
    settings = settings or {}
    if path is None:
        return kind.from_mapping(settings)
    path = Path(path)
    values = read_toml(path)
    others = {key for other in _KINDS for key in other.spellings()} - kind.spellings().keys()
    if unused := [key for key in values if key in others]:
        logging.getLogger(__name__).info(f"Not used by this command: {', '.join(unused)}.")
    try:
        named = kind.named({k: v for k, v in values.items() if k not in unused}, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for name, value in named.items():
        if isinstance(value, list) and len(value) == 1 and not is_repeated(kind, name):
            named[name] = value[0]
    return kind(**named | kind.named(settings))
