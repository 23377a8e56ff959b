"""The text of "Further flags"."""

from __future__ import annotations

import re
import shlex

from .process import PluginError

# These add to the dialog's values, and replace none.
_REPEATABLE = ("--dem", "--country", "--satellite", "--column", "--ignore-column", "--overwrite")


def split_flags(text: str) -> list[str]:
    """Split flags at spaces outside quotes. Nothing is expanded, and a backslash is a letter."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        return list(words)
    except ValueError:
        raise PluginError(
            "A quotation mark in the further flags is not closed. Put a value that holds spaces or "
            "an apostrophe between double quotes."
        ) from None


def short_flag(word: str) -> str:
    """Return the one spelling of a flag that the dialog uses: no unit, no value and no ``no-``."""
    if word.startswith("-o"):
        return "--output"
    return re.sub("(?<=^--)no-|-(m|km|deg|db|dbw|ghz|hpa|c)$", "", word.partition("=")[0])


def refuse_repeats(flags: list[str], extra: list[str]) -> None:
    """Refuse a further flag that would replace a value of the dialog."""
    given = set(map(short_flag, flags)).difference(_REPEATABLE)
    for word in extra:
        if short_flag(word) in given:
            raise PluginError(
                f"{short_flag(word)} is given twice: by the dialog and in the further flags. Keep "
                "one."
            )
