"""Files of I/N: series, histograms and distributions, told apart by their columns."""

import itertools
import logging
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from geocontour.errors import InputError, LimitError, did_you_mean
from geocontour.parsing.numerals import is_number
from geocontour.progress import Progress, silent
from geocontour.sharing.f1495.series import SeriesCounter, sum_in_power
from geocontour.sharing.f1495.statistics import (
    InterferenceStatistics,
    distribution_statistics,
    histogram_statistics,
)
from geocontour.tables import BLOCK_CHARACTERS, MAX_ROWS, Table, cell_text, stream_table
from geocontour.typing import Floats

logger = logging.getLogger(__name__)

MAX_FILES = 100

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

_Part = tuple[Floats, Floats | None]
"""Some samples' levels and times."""


def read_interference(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    column: Sequence[str] = (),
    samples: int | None = None,
    interpolate: bool = False,
    max_step_s: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    progress: Progress = silent,
) -> InterferenceStatistics:
    """Read a series, a histogram or a distribution of I/N, or several series summed in power.

    Parameters
    ----------
    paths
        One table, or a series for each interferer, all with the same instants.
    column
        The headings of the columns of I/N in dB, if they are not the usual ones. Several are
        summed in power.
    samples, interpolate
        See `histogram_statistics` and `distribution_statistics`.
    max_step_s
        See `SeriesCounter`.
    encoding, sheet
        See `geocontour.tables.read_table`.
    """
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if not files:
        raise InputError("No file of I/N is given. Give a series, a histogram or a distribution.")
    if len(files) > MAX_FILES:
        raise LimitError(f"{len(files)} files are past the limit of {MAX_FILES}. Sum some first.")
    column = [column] if isinstance(column, str) else column
    levels = {f"{title}_db": (title,) for title in column} or _LEVELS
    streams = [
        stream_table(
            path,
            columns={**levels, **_TIMES, **_SHARES, **_LOWER},
            required=(),
            encoding=encoding,
            sheet=sheet,
            block=BLOCK_CHARACTERS // len(files),
            progress=progress if index == 0 else silent,
        )
        for index, path in enumerate(files)
    ]
    heads = [next(stream) for stream in streams]
    names = [_level_columns(head, column) for head in heads]
    shares = [_share_column(head) for head in heads]
    tables = [itertools.chain([head], stream) for head, stream in zip(heads, streams, strict=True)]
    if interpolate and not (shares[0] or "").startswith(("exceeded", "cdf")):
        raise InputError(f"{files[0]} is not a distribution. Leave out --interpolate.")
    if not any(shares):
        if samples is not None:
            raise InputError(f"{files[0]} is a series, and counts itself. Leave out --samples.")
        return _read_series(files, list(map(_series_parts, tables, names)), max_step_s)
    if len(files) > 1 or len(column) > 1 or max_step_s is not None:
        raise InputError(
            "Only time series can be summed in power or have steps: a histogram or distribution "
            "does not say when its levels occur. Give series, or one table of the aggregate."
        )
    assert shares[0]
    return _read_binned(tables[0], names[0][0], shares[0], samples, interpolate)


def _level_columns(table: Table, titles: Sequence[str]) -> list[str]:
    header = ", ".join(table.header[:20])
    for title in titles:
        if f"{title}_db" not in table:
            hint = did_you_mean(title, table.header) or f" Its header is {header}."
            raise InputError(f"{table.path} has no column {title!r}.{hint}")
    names = [f"{title}_db" for title in dict.fromkeys(titles)]
    names = names or [name for name in _LEVELS if name in table][:1]
    if not names:
        raise InputError(
            f"{table.path} has no column of I/N; its header is {header}. Call it i_n_db, or name "
            "it with --column."
        )
    return names


def _share_column(table: Table) -> str | None:
    """Return the column that makes a table a histogram or a distribution; None for a series."""
    name = next((name for name in _SHARES if name in table), None)
    if name and any(time in table for time in _TIMES):
        raise InputError(
            f"{table.path} has both times and the column {table.header[table.positions[name]]!r}, "
            "so it may be a series or a histogram. Remove or rename one of the two."
        )
    if not name and "lower_db" in table and not any(time in table for time in _TIMES):
        raise InputError(
            f"{table.path} has the edges of bins, but not the time in each. Add a column count, "
            "fraction, percent or duration_s."
        )
    heading = table.header[table.positions[name]] if name else ""
    if name and name.endswith("_percent") and not re.search("%|％|perc|pc", heading.casefold()):
        raise InputError(
            f"{table.path}: the column {heading!r} may hold percentages or fractions. Call it "
            f"{name} or {name.replace('percent', 'fraction')}."
        )
    if unused := [table.header[i] for i in table.other_positions if table.header[i]]:
        logger.warning("%s: these columns are not used: %s.", table.path, ", ".join(unused[:20]))
    return name


def _levels(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    if name != "i_n_linear":
        return values
    if values.min() < 0:
        raise InputError(
            f"{table.place(int(values.argmin()))}: a linear I/N cannot be negative. If the column "
            "is in dB, call it i_n_db."
        )
    return 10 * np.log10(np.maximum(values, 1e-29))


def _read_binned(
    tables: Iterator[Table], level: str, share: str, samples: int | None, interpolate: bool
) -> InterferenceStatistics:
    parts = []
    for table in tables:
        lower = [table.numbers("lower_db")] if "lower_db" in table else []
        parts.append([_levels(table, level), table.numbers(share), *lower])
        if sum(len(part[0]) for part in parts) > MAX_ROWS:
            raise LimitError(f"{table.path} has over {MAX_ROWS:,} levels. Use wider bins.")
    levels, values, *edges = np.concatenate(parts, axis=1)
    lower_db = edges[0] if edges else None
    try:
        if share.startswith(("exceeded", "cdf")):
            percent = values if share.endswith("percent") else 100 * values
            if share.startswith("cdf"):
                percent = np.round(100 - percent, 12)
            return distribution_statistics(
                i_n_db=levels, exceeded_percent=percent, interpolate=interpolate, samples=samples
            )
        if share == "count":
            return histogram_statistics(
                i_n_db=levels, counts=values, lower_db=lower_db, samples=samples
            )
        whole = {"percent": 100, "fraction": 1}.get(share) or abs(values.sum()) or 1
        return histogram_statistics(
            i_n_db=levels, fractions=values / whole, lower_db=lower_db, samples=samples
        )
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None


def _series_parts(tables: Iterator[Table], names: list[str]) -> Iterator[_Part]:
    previous = -np.inf
    for table in tables:
        times = _times(table, is_first=previous == -np.inf)
        if times is not None:
            if (stuck := np.flatnonzero(np.diff(times, prepend=previous) <= 0)).size:
                raise InputError(
                    f"{table.place(int(stuck[0]))}: the time is not later than the one before it. "
                    "Sort the series by time, give each instant once, and use UTC."
                )
            previous = times[-1]
        yield sum_in_power([_levels(table, name) for name in names]), times


def _times(table: Table, *, is_first: bool) -> Floats | None:
    """Return the times in seconds, from numbers, dates or times of day."""
    name = next((name for name in _TIMES if name in table), None)
    if name is None:
        return None
    first = cell_text(table.columns[table.positions[name]][0])
    if is_number(first) or not re.search(r"\d[-:/.]\d+[-:/.]\d|\d:\d|[a-zA-Z]{3} \d", first):
        values, heading = table.numbers(name), table.header[table.positions[name]]
        # Spreadsheets count days from 1900.
        like_date = is_first and 30_000 < values[0] < 70_000 and (values % 1).any()
        if like_date and heading.casefold() in _BARE_TIMES:
            raise InputError(
                f"{table.place(0)}: {first} may be seconds or a spreadsheet's date. Call the "
                "column time_s or time_day."
            )
        return values * _SECONDS[name]
    import pandas as pd

    texts = table.texts(name)
    if re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", first):
        spans = pd.to_timedelta(texts, errors="coerce")
    else:
        # With dots the day always comes first; with slashes it may be either.
        if re.match(r"\d\d?\.\d\d?\.\d{4}", first):
            texts = [re.sub(r"^(\d+)\.(\d+)\.(\d{4})", r"\3-\2-\1", text) for text in texts]
        instants = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        spans = instants - pd.Timestamp("2000-01-01", tz="UTC")
    seconds = np.asarray(spans.total_seconds(), dtype=np.float64)
    if (bad := np.flatnonzero(np.isnan(seconds))).size:
        raise InputError(
            f"{table.place(int(bad[0]))}: the time {texts[bad[0]][:40]!r} is ambiguous or not "
            "understood. Give seconds, or write it as 2024-01-31 23:59:59."
        )
    return seconds


def _read_series(
    files: list[Path], streams: list[Iterator[_Part]], max_step_s: float | None
) -> InterferenceStatistics:
    """Sum the files' samples, taking from each as many as all have ready."""
    counter = SeriesCounter(max_step_s=max_step_s)
    ready: list[_Part | None] = [None] * len(files)
    done = 0
    while True:
        ready = [
            part if part and len(part[0]) else next(stream, None)
            for part, stream in zip(ready, streams, strict=True)
        ]
        parts = [part for part in ready if part]
        if not parts:
            return counter.finish()
        if len(parts) < len(files):
            raise InputError(
                f"{files[ready.index(None)]} ends after {done:,} samples, before the other "
                "series. Give every interferer over the same instants."
            )
        count = min(len(levels) for levels, _ in parts)
        clocks = [None if times is None else times[:count] for _, times in parts]
        for path, clock in zip(files[1:], clocks[1:], strict=True):
            if clock is None and clocks[0] is None:
                continue
            if clock is None or clocks[0] is None or np.abs(clock - clocks[0]).max() > 1e-6:
                raise InputError(
                    f"{path} and {files[0]} do not have the same times, so they cannot be summed. "
                    "Give every interferer at the same instants."
                )
        counter.add(i_n_db=sum_in_power([levels[:count] for levels, _ in parts]), time_s=clocks[0])
        ready = [(levels[count:], None if t is None else t[count:]) for levels, t in parts]
        done += count
