"""Files of I/N: series, histograms and distributions, told apart by their columns."""

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geocontour.errors import InputError, LimitError
from geocontour.progress import Progress, silent
from geocontour.sharing.f1495 import columns
from geocontour.sharing.f1495.series import SeriesCounter, sum_in_power
from geocontour.sharing.f1495.statistics import (
    InterferenceStatistics,
    distribution_statistics,
    falls_with_level,
    histogram_statistics,
)
from geocontour.tables import BLOCK_CHARACTERS, MAX_ROWS, Table, stream_table
from geocontour.typing import Floats

MAX_FILES = 100

_HISTOGRAM_HEADINGS = ("fraction", "percent", "pdf")  # any other may mean the time exceeded
_ROUNDING = 1.05  # between two columns that give the same shares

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
    samples
        How many samples a histogram of shares, or a distribution, comes from.
    interpolate
        Join a distribution's points by lines that are straight in dB against log time.
    max_step_s
        In a series with times, a longer step in seconds is a gap; by default ten usual steps.
    encoding, sheet
        The text files' encoding, or the workbooks' sheet; found from the content by default.
    progress
        Called as a long file is read.

    Returns
    -------
    InterferenceStatistics
        The distribution, for `check_fs_criteria` (F.1495-1).

    Raises
    ------
    InputError
        If a table is unreadable or ambiguous, or an argument does not apply to its kind.
    """
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if not files:
        raise InputError("No file of I/N is given. Give a series, a histogram or a distribution.")
    if len(files) > MAX_FILES:
        raise LimitError(f"{len(files)} files are past the limit of {MAX_FILES}. Sum some first.")
    column = [column] if isinstance(column, str) else column
    streams = [
        stream_table(
            path,
            columns=columns.wanted_columns(column),
            required=(),
            encoding=encoding,
            sheet=sheet,
            block=BLOCK_CHARACTERS // len(files),
            progress=progress if index == 0 else silent,
        )
        for index, path in enumerate(files)
    ]
    heads = [next(stream) for stream in streams]
    names = [columns.level_columns(head, column) for head in heads]
    shares = [columns.share_columns(head) for head in heads]
    unused = [columns.unused_columns(head, levels_are_named=bool(column)) for head in heads]
    tables = [itertools.chain([head], stream) for head, stream in zip(heads, streams, strict=True)]
    if interpolate and not (shares[0] and columns.is_cumulative(shares[0][0])):
        raise InputError(f"{files[0]} is not a distribution. Leave out --interpolate.")
    if not any(shares):
        if samples is not None:
            raise InputError(f"{files[0]} is a series, and counts itself. Leave out --samples.")
        counter = SeriesCounter(max_step_s=max_step_s, dated=columns.is_dated(heads[0]))
        found = _read_series(files, list(map(_series_parts, tables, names)), counter)
    elif len(files) > 1 or len(column) > 1 or max_step_s is not None:
        raise InputError(
            "Only time series can be summed in power or have steps: a histogram or distribution "
            "does not say when its levels occur. Give series, or one table of the aggregate."
        )
    else:
        found = _read_binned(tables[0], names[0][0], shares[0], samples, interpolate)
    return replace(found, assumptions=(*found.assumptions, *itertools.chain(*unused)))


def _read_binned(
    tables: Iterator[Table], level: str, shares: list[str], samples: int | None, interpolate: bool
) -> InterferenceStatistics:
    parts = []
    for table in tables:
        names = [*shares, "lower_db"] if "lower_db" in table else shares
        parts.append([columns.levels_db(table, level), *map(table.numbers, names)])
        if sum(len(part[0]) for part in parts) > MAX_ROWS:
            raise LimitError(f"{table.path} has over {MAX_ROWS:,} levels. Use wider bins.")
    levels, *others = np.concatenate(parts, axis=1)
    values, share = dict(zip(names, others, strict=True)), shares[0]
    lower_db = values.pop("lower_db", None)
    fractions = _fractions(share, values[share])
    try:
        if columns.is_cumulative(share):
            found = distribution_statistics(
                i_n_db=levels,
                exceeded_percent=np.round(100 * fractions, 12),
                interpolate=interpolate,
                samples=samples,
            )
        else:
            given = {"counts": values[share]} if share == "count" else {"fractions": fractions}
            found = histogram_statistics(i_n_db=levels, lower_db=lower_db, samples=samples, **given)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    title = columns.heading(table, share)
    for other in shares[1:]:
        most = fractions
        if columns.is_cumulative(other) and not columns.is_cumulative(share):
            order = np.argsort(-levels, kind="stable")
            most = np.cumsum(fractions[order])[np.argsort(order)]
        if np.any(_fractions(other, values[other]) > _ROUNDING * most + 1e-9):
            raise InputError(
                f"{table.path}: the columns {title!r} and {columns.heading(table, other)!r} give "
                "different shares of the time. Keep one."
            )
    is_vague = share in ("fraction", "percent") and title.casefold() not in _HISTOGRAM_HEADINGS
    if is_vague and lower_db is None and falls_with_level(levels, fractions):
        ambiguity = (
            f"The column {title!r} is ambiguous, and was read as the time at each level. If that "
            f"is right, call it {share}. If it is the time for which each level is exceeded, call "
            f"it exceeded_{share}."
        )
        return replace(found, ambiguity=ambiguity, assumptions=(ambiguity, *found.assumptions))
    return found


def _fractions(share: str, values: Floats) -> Floats:
    """Return a column as the fraction of the time at each level or, if cumulative, above it."""
    if share in ("count", "duration_s"):
        return values / (abs(values.sum()) or 1)
    fractions = values / 100 if share.endswith("percent") else values
    return 1 - fractions if share.startswith("cdf") else fractions


def _series_parts(tables: Iterator[Table], names: list[str]) -> Iterator[_Part]:
    previous = -np.inf
    for table in tables:
        times = columns.times_s(table, is_first=previous == -np.inf)
        if times is not None:
            if (stuck := np.flatnonzero(np.diff(times, prepend=previous) <= 0)).size:
                raise InputError(
                    f"{table.place(int(stuck[0]))}: the time is not later than the one before it. "
                    "Sort the series by time, give each instant once, and use UTC."
                )
            previous = times[-1]
        yield sum_in_power([columns.levels_db(table, name) for name in names]), times


def _read_series(
    files: list[Path], streams: list[Iterator[_Part]], counter: SeriesCounter
) -> InterferenceStatistics:
    """Sum the files' samples, taking from each as many as all have ready."""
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
