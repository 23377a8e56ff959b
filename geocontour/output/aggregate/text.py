"""A sum in words, alike on the screen and in files. Figures are rounded against the stations."""

from typing import Any

from geocontour.output.site.text import floor_db
from geocontour.s1712.aggregate.notes import EACH_ALONE, enhanced_together
from geocontour.s1712.aggregate.result import Aggregate
from geocontour.s1712.site.position import format_position


def ceil_db(value_db: float) -> float:
    """Round up to 0.01 dB."""
    return -floor_db(-value_db) + 0.0


def headline(result: Aggregate) -> str:
    """Say how the sum stands against the limit."""
    count = len(result.stations)
    subject = f"The sum of {count:,} station{'s' * (count > 1)} is"
    limit = "the agreed limit" if result.study.agreement else "the limit"
    if not result.within_limit:
        over = f"{'up to ' * result.at_least}{ceil_db(-result.margin_db):.2f} dB"
        return f"{subject} {over} OVER {limit}"
    doubt = "" if result.firm else "; NOT FIRM: it rests on doubtful terrain or a doubtful boundary"
    least = "at least " * result.at_least
    return f"{subject} {least}{floor_db(result.margin_db):.2f} dB under {limit}{doubt}"


def caveats(result: Aggregate) -> list[str]:
    """Return the sentences that stand under the headline."""
    return [enhanced_together(result.study), EACH_ALONE]


def other_assumptions(result: Aggregate) -> list[str]:
    """Return the assumptions that `caveats` does not hold."""
    return [note for note in result.assumptions if note not in caveats(result)]


def answer_rows(result: Aggregate) -> list[tuple[str, str]]:
    """Return the main figures with their labels."""
    rows, least = [], "at least " * result.at_least
    if worst := result.worst:
        place = format_position(lat_deg=worst.lat_deg, lon_deg=worst.lon_deg)
        side = f"the border with {worst.neighbour}" if worst.neighbour else "the coast"
        pfd = (
            f"{ceil_db(worst.pfd_db):.2f} dB(W/(m² · 10 MHz)) for {worst.time_percent:g} % of the "
            f"time, against a limit of {worst.limit_db:g}"
        )
        rows += [("Worst point", f"{place}, on {side}"), ("Summed pfd", pfd)]
        if worst.window_mhz:
            rows.append(("Worst 10 MHz", "{:,.3f} to {:,.3f} MHz".format(*worst.window_mhz)))
    else:
        rows.append(("Worst point", "No point with a limit is within reach of the stations"))
    cut = "None is needed"
    if not result.firm:
        cut = (
            f"{ceil_db(result.eirp_cut_db):.2f} dB at every station, or "
            f"{ceil_db(result.firm_eirp_cut_db):.2f} dB under what is in doubt"
        )
    return [
        *rows,
        ("Margin", f"{least}{floor_db(result.margin_db):.2f} dB"),
        (
            "Firm margin",
            f"{floor_db(result.firm_margin_db):.2f} dB, under the terrain and boundary errors",
        ),
        ("E.i.r.p. cut", cut),
        ("Paths not run", pruning(result)),
    ]


def pruning(result: Aggregate) -> str:
    """Say what the bounds of the paths that were not run add."""
    if not (most_db := result.bounded_db.max(initial=0)):
        return "None"
    return f"None at the worst point. Elsewhere their bounds add at most {ceil_db(most_db):.2f} dB"


def main_values(result: Aggregate) -> dict[str, Any]:
    """Return the result's figures for JSON and for the record, not rounded."""
    names = (
        *("name", "within_limit", "margin_db", "at_least", "firm", "firm_margin_db"),
        *("eirp_cut_db", "firm_eirp_cut_db", "worst", "draw"),
    )
    return {name: getattr(result, name) for name in names} | {
        "station_count": len(result.stations),
        "point_count": len(result.receivers),
        "most_bounded_db": float(result.bounded_db.max(initial=0)),
    }
