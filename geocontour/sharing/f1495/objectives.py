"""Tables 1 to 3 of F.1495-1: from error performance objectives to the criteria."""

import functools
import math
from dataclasses import dataclass

from geocontour.parsing.settings import Settings, setting

LONG_TERM_DB = -10.0
LONG_TERM_PERCENT = 20.0

# How far each threshold lies above that of BER 1e-3 (Table 2).
THRESHOLDS_DB = {"ES": 5.0, "BER 1e-6": 2.0, "SES": 1.0, "BER 1e-3": 0.0}

_input = functools.partial(setting, group="Inputs of Tables 1 to 3")


@dataclass(frozen=True, kw_only=True)
class FsObjectives(Settings):
    """The inputs of Tables 1 to 3. The defaults give the Recommendation's own criteria."""

    net_margin_db: float = _input(19.0, "Net fade margin at BER 1e-3.", gt=5, le=100)
    hops: int = _input(5, "Hops in the short-haul section.", ge=1, le=1000)
    section_percent: float = _input(8.0, "The section's share of objectives, B.", gt=0, le=100)
    budget_percent: float = _input(10.0, "Degradation allowed to interference.", gt=0, le=100)
    long_term_share_percent: float = _input(20.0, "Its long-term share.", ge=0, lt=100)
    esr: float = _input(0.075, "End-to-end errored second ratio.", gt=0, le=1)
    sesr: float = _input(0.002, "End-to-end severely errored second ratio.", gt=0, le=1)
    bber: float = _input(2e-4, "End-to-end background block error ratio.", gt=0, le=1)


@dataclass(frozen=True, kw_only=True)
class Allowance:
    """A row of Table 1: what interference may add on one hop, as a fraction of any month."""

    ratio: str
    total: float
    long_term: float
    short_term: float


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """A row of Table 2."""

    threshold: str
    margin_db: float
    short_term_ratio: float | None


@dataclass(frozen=True, kw_only=True)
class Criterion:
    """A level of I/N, and the share of the time for which it may be exceeded."""

    name: str
    i_n_db: float
    limit_percent: float


@dataclass(frozen=True, kw_only=True)
class FsTables:
    """Table 1, Table 2, and the long-term criterion followed by the two of Table 3.

    `own_limit` names the inputs that differ from the Recommendation's, if any do.
    """

    objectives: FsObjectives
    own_limit: str | None = None
    allowances: tuple[Allowance, ...]
    thresholds: tuple[Threshold, ...]
    criteria: tuple[Criterion, ...]
    assumptions: tuple[str, ...]


def margin_lost_db(i_n_db: float) -> float:
    """Return the fade margin that interference takes away.

    >>> round(margin_lost_db(0), 2)
    3.01
    """
    return 10 * math.log10(1 + 10 ** (i_n_db / 10))


def derive_fs_criteria(*, objectives: FsObjectives | None = None) -> FsTables:
    """Compute Tables 1 to 3 of F.1495-1 (Annex 1) from error performance objectives.

    Parameters
    ----------
    objectives
        The inputs; the Recommendation's own if absent. Only in that case are the times of Table 3
        rounded up to one digit, as it prints them.

    Returns
    -------
    FsTables
        The allowances as fractions of any month, the margins in dB, and the three criteria as an
        I/N in dB with a time in per cent.

    Examples
    --------
    >>> [(row.i_n_db, row.limit_percent) for row in derive_fs_criteria().criteria]
    [(-10.0, 20.0), (14.0, 0.01), (18.0, 0.0003)]
    """
    given = objectives or FsObjectives()
    changed = [
        f"{name} = {value:g}"
        for name, value in given.as_dict().items()
        if value != getattr(FsObjectives, name)
    ]
    digits = 12 if changed else 1
    hop = given.budget_percent / 100 * given.section_percent / 100 / given.hops
    long_term = given.long_term_share_percent / 100
    allowances = tuple(
        Allowance(
            ratio=name,
            total=ratio * hop,
            long_term=ratio * hop * long_term,
            short_term=ratio * hop * (1 - long_term),
        )
        for name, ratio in (("ESR", given.esr), ("SESR", given.sesr), ("BBER", given.bber))
    )
    ratios = {"ES": allowances[0].short_term, "SES": allowances[1].short_term}
    margins = {name: given.net_margin_db - above for name, above in THRESHOLDS_DB.items()}
    short_term = (
        Criterion(
            name=f"short term {number}",
            i_n_db=margins[name],
            limit_percent=float(f"{100 * ratio:.{digits}g}"),
        )
        for number, (name, ratio) in enumerate(ratios.items(), 1)
    )
    return FsTables(
        objectives=given,
        own_limit=f"your own limits ({', '.join(changed)})" if changed else None,
        allowances=allowances,
        thresholds=tuple(
            Threshold(threshold=name, margin_db=margin, short_term_ratio=ratios.get(name))
            for name, margin in margins.items()
        ),
        criteria=(
            Criterion(name="long term", i_n_db=LONG_TERM_DB, limit_percent=LONG_TERM_PERCENT),
            *short_term,
        ),
        assumptions=(
            "Table 1 is computed as objective × budget × B / hops. This formula and the default "
            "objectives reproduce the printed table, but are not quoted from it.",
        ),
    )
