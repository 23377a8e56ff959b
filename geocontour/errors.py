"""The errors geocontour raises. Each message names the cause and the remedy."""

import difflib
from collections.abc import Iterable


class GeocontourError(Exception):
    """Root of every error that geocontour raises on purpose."""


class InputError(GeocontourError, ValueError):
    """A value or a file is wrong, unreadable or ambiguous."""


class LimitError(InputError):
    """The input is past a stated size limit."""


class MissingTerrainError(GeocontourError):
    """Land that matters to the result has no terrain data."""


class DownloadError(GeocontourError):
    """A tile could not be fetched or failed its check."""


class OutputError(GeocontourError):
    """A result could not be written, or would replace an existing file."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return a sentence, with a leading space, naming the choices close to `word`, or "".

    >>> did_you_mean("Cypres", ["Cuba", "Cyprus"])
    " Did you mean 'Cyprus'?"
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=3, cutoff=0.65)
    if not close:
        return ""
    return f" Did you mean {' or '.join(repr(by_folded[name]) for name in close)}?"
