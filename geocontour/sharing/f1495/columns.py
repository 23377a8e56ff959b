"""The columns of a table of I/N: their headings, and what their cells mean."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from geocontour.errors import InputError, did_you_mean
from geocontour.parsing.numerals import is_number
from geocontour.sharing.f1495.series import is_unix_time
from geocontour.tables import Table, cell_text
from geocontour.typing import Floats

logger = logging.getLogger(__name__)

_LEVELS = {
    "i_n_db": ("I0/N0", "INR", "I over N", "level", "aggregate I/N", "upper", "upper edge", "to"),
    "i_n_linear": ("I/N ratio", "INR linear"),
}
_TIMES = {
    "time_s": ("t", "seconds", "timestamp", "date", "date time", "UTC", "elapsed", "epoch",
               "time (UTC)", "timestamp (UTC)", "date time (UTC)"),
    "time_ms": ("t (ms)",),
    "time_min": ("t (min)", "minutes"),
    "time_h": ("t (h)", "hours"),
    "time_day": ("t (days)", "days"),
}  # fmt: skip
_BARE_TIMES = ("time", "date", "datetime", "date time", "timestamp")
_SECONDS = {"time_s": 1.0, "time_ms": 1e-3, "time_min": 60.0, "time_h": 3600.0, "time_day": 86400.0}
_SHARES = {
    "count": ("counts", "samples", "occurrences"),
    "duration_s": (),
    "fraction": ("probability", "time fraction", "fraction of time", "pdf"),
    "percent": ("percentage", "time (%)", "% of time", "% time", "percentage of time",
                "probability (%)", "fraction (%)"),
    "exceeded_fraction": ("ccdf", "fraction exceeded", "exceedance probability"),
    "exceeded_percent": ("exceedance (%)", "time exceeded (%)", "% exceeded", "% time exceeded",
                         "% of time exceeded", "percentage of time exceeded", "ccdf (%)"),
    "cdf_fraction": ("cdf",),
    "cdf_percent": ("not exceeded (%)",),
}  # fmt: skip
_LOWER = {"lower_db": ("lower edge", "from")}

_CLOCK_OR_DATE = re.compile(r"\d[-:/.]\d+[-:/.]\d|\d:\d|[a-zA-Z]{3} \d")
_LIKE_A_LEVEL = re.compile(r"(?<![a-z])(i0?\W?_?n0?|inr)(?![a-z])(?<!\bin)|interfer")
_LIKE_A_TIME = re.compile(r"(?<![a-z])(year|month|day|hour|minute|second|m?jd|doy|time|date)")
_LIKE_A_SHARE = re.compile(r"exceed|weight|(?<![a-z])(hits|share|prob|duration)|%")


def wanted_columns(titles: Sequence[str]) -> dict[str, Sequence[str]]:
    """Return the columns to look for, given the user's own headings of I/N, if any."""
    if len(set(titles)) < len(titles):
        raise InputError("The same --column is given twice. Name each column once.")
    levels = {f"{title}_db": (title,) for title in titles} or _LEVELS
    return {**levels, **_TIMES, **_SHARES, **_LOWER}


def heading(table: Table, name: str) -> str:
    """Return the file's own heading for one of our columns."""
    return table.header[table.positions[name]]


def level_columns(table: Table, titles: Sequence[str]) -> list[str]:
    """Return the columns of I/N to sum."""
    header = ", ".join(table.header[:20])
    for title in titles:
        if f"{title}_db" not in table:
            hint = did_you_mean(title, table.header) or f" Its header is {header}."
            raise InputError(f"{table.path} has no column {title!r}.{hint}")
    names = [f"{title}_db" for title in titles] or _at_most_one(table, list(_LEVELS), "I/N")
    if not names:
        raise InputError(
            f"{table.path} has no column of I/N; its header is {header}. Call it i_n_db, or name "
            "it with --column."
        )
    return names


def _at_most_one(table: Table, names: Sequence[str], what: str) -> list[str]:
    found = [name for name in names if name in table]
    if len(found) > 1:
        raise InputError(
            f"{table.path}: the columns {heading(table, found[0])!r} and "
            f"{heading(table, found[1])!r} both give {what}. Keep one that holds all of it."
        )
    return found


def _time_column(table: Table) -> str | None:
    return next(iter(_at_most_one(table, list(_TIMES), "the time")), None)


def share_columns(table: Table) -> list[str]:
    """Return the columns that make a table a histogram or a distribution; none for a series."""
    names, time = [name for name in _SHARES if name in table], _time_column(table)
    if names and time:
        raise InputError(
            f"{table.path} has both times and the column {heading(table, names[0])!r}, so it may "
            "be a series or a histogram. Remove or rename one of the two."
        )
    if "lower_db" in table and not names and not time:
        raise InputError(
            f"{table.path} has the edges of bins, but not the time in each. Add a column count, "
            "fraction, percent or duration_s."
        )
    if "lower_db" in table and (time or is_cumulative(names[0])):
        raise InputError(
            f"{table.path}: only a histogram has the edges of bins, so the column "
            f"{heading(table, 'lower_db')!r} cannot be used. Remove it."
        )
    for name in names:
        title = heading(table, name)
        if name.endswith("_percent") and not re.search("%|％|perc|pc", title.casefold()):
            raise InputError(
                f"{table.path}: the column {title!r} may hold percentages or fractions. Call it "
                f"{name} or {name.replace('percent', 'fraction')}."
            )
    return names


def is_cumulative(share: str) -> bool:
    """Tell whether a column of shares makes a table a distribution."""
    return share.startswith(("exceeded", "cdf"))


def unused_columns(table: Table, *, levels_are_named: bool) -> tuple[str, ...]:
    """Return a sentence on the other columns. Refuse one that may hold levels, times or shares."""
    is_bare = not any(name in table for name in (*_TIMES, *_SHARES))
    titles = []
    for position in table.other_positions:
        title, first = table.header[position], cell_text(table.columns[position][0])
        words, remedy = title.casefold(), ""
        if re.match(r"notes?\b", words):
            continue
        if not levels_are_named and _LIKE_A_LEVEL.search(words):
            remedy = "more I/N. Name each column to sum with --column"
        elif is_bare and (_LIKE_A_TIME.search(words) or _CLOCK_OR_DATE.search(first)):
            remedy = "the time. Give the whole time in one column, called time or time_s"
        elif is_bare and _LIKE_A_SHARE.search(words):
            remedy = "shares of the time. Call it count, percent or exceeded_percent"
        elif "time_s" in table and re.match(r"\d\d?:\d\d", first) and not _has_clock(table):
            remedy = "the time of day. Give the date and the time in one column"
        if remedy:
            raise InputError(
                f"{table.path}: the column {title!r} is not used, but seems to hold {remedy}. If "
                "it is not needed, remove it, or start its heading with 'note'."
            )
        titles += [title] if title else []
    if not titles:
        return ()
    note = f"{table.path}: these columns are not used: {', '.join(titles[:20])}."
    logger.warning(note)
    return (note,)


def _has_clock(table: Table) -> bool:
    first = _first_time(table, "time_s")
    return ":" in first or is_number(first)


def _first_time(table: Table, name: str) -> str:
    return cell_text(table.columns[table.positions[name]][0])


def levels_db(table: Table, name: str) -> Floats:
    """Return a column of I/N in dB."""
    values = table.numbers(name)
    if name != "i_n_linear":
        return values
    if values.min() < 0:
        raise InputError(
            f"{table.place(int(values.argmin()))}: a linear I/N cannot be negative. If the column "
            "is in dB, call it i_n_db."
        )
    return 10 * np.log10(np.maximum(values, 1e-29))


def is_dated(table: Table) -> bool:
    """Tell whether a series' times are dates, written out or as Unix times."""
    name = _time_column(table)
    if name is None:
        return False
    first = _first_time(table, name)
    if _is_written_time(first):
        return not _is_time_of_day(first)
    return name in ("time_s", "time_ms") and is_unix_time(table.numbers(name)[0] * _SECONDS[name])


def _is_written_time(text: str) -> bool:
    return not is_number(text) and bool(_CLOCK_OR_DATE.search(text))


def _is_time_of_day(text: str) -> bool:
    return bool(re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", text))


def times_s(table: Table, *, is_first: bool) -> Floats | None:
    """Return the times in seconds, from numbers, dates or times of day. Dates count from 1970."""
    name = _time_column(table)
    if name is None:
        return None
    first = _first_time(table, name)
    if not _is_written_time(first):
        values = table.numbers(name)
        # Spreadsheets count days from 1900.
        title = heading(table, name).casefold()
        like_date = 30_000 < values[0] < 70_000 and ((values % 1).any() or "date" in title)
        if is_first and like_date and title in _BARE_TIMES:
            raise InputError(
                f"{table.place(0)}: {first} may be seconds or a spreadsheet's date. Call the "
                "column time_s or time_day."
            )
        return values * _SECONDS[name]
    import pandas as pd

    texts = table.texts(name)
    if _is_time_of_day(first):
        spans = pd.to_timedelta(texts, errors="coerce")
    else:
        # With dots the day always comes first; with slashes it may be either.
        if re.match(r"\d\d?\.\d\d?\.\d{4}", first):
            texts = [re.sub(r"^(\d+)\.(\d+)\.(\d{4})", r"\3-\2-\1", text) for text in texts]
        instants = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        spans = instants - pd.Timestamp("1970-01-01", tz="UTC")
    seconds = np.asarray(spans.total_seconds(), dtype=np.float64)
    if (bad := np.flatnonzero(np.isnan(seconds))).size:
        raise InputError(
            f"{table.place(int(bad[0]))}: the time {texts[bad[0]][:40]!r} is ambiguous or not "
            "understood. Give seconds, or write it as 2024-01-31 23:59:59."
        )
    return seconds
