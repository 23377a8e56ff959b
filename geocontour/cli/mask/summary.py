"""What ``geocontour mask`` prints."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Final

import numpy as np

from geocontour.cli.shared.common import print_list, print_table, print_text
from geocontour.output.mask.tables import Outcome
from geocontour.sharing.f1669.check import MaskResult, MaskSectors
from geocontour.sharing.f1669.derivation import TABLE_2_LENGTHS_KM, MaskDerivation
from geocontour.sharing.f1669.equations import NOISE_ALLOWANCE_DB
from geocontour.sharing.f1669.links import LinkList

_MOST_ROWS: Final = 50
_MOST_STRETCHES: Final = 12
_IN_DOUBT: Final = "fails the mask's linear shape and passes the flat one; both are assumptions."


def print_result(result: Outcome, *, written: Sequence[Path]) -> None:
    """Print a result, its assumptions and the files written."""
    if isinstance(result, LinkList):
        _print_links(result)
    elif isinstance(result, MaskDerivation):
        _print_derivation(result)
    else:
        if isinstance(result, MaskResult):
            _print_verdict(result)
        _print_sectors(result)
    print_list("Assumptions", result.assumptions)
    print_list("Written", map(str, written))


def _db(value: float | None) -> str:
    return "-" if value is None or not math.isfinite(value) else f"{value:+.2f}"


def _print_verdict(result: MaskResult) -> None:
    if not result.visible_satellites:
        print_text("COMPLIES: no satellite is above the horizon.", "")
        return
    which = "the worst azimuth, " if result.study.azimuth_deg is None else "azimuth "
    limit = result.own_limit or f"the {result.mask.name} mask of F.1669-1"
    lines = [
        f"{result.verdict.upper()}: margin {_db(result.margin_db)} dB under {limit}.",
        f"At {which}{result.azimuth_deg:.1f}°, I/N is {_db(result.i_n_db)} dB and the limit "
        f"{_db(result.limit_db)} dB. N = {result.noise_dbw_mhz:.2f} dB(W/MHz); satellites in "
        f"sight: {result.visible_satellites}.",
    ]
    if result.depends_on_shape:
        lines.append(f"The link {_IN_DOUBT}")
    if result.worst_case_margin_db is not None and result.study.worst_case is False:
        lines.append(
            f"With the satellites in their worst place, the margin is "
            f"{_db(result.worst_case_margin_db)} dB."
        )
    if stretches := result.curve.exceeded_deg() if result.curve else []:
        shown = ", ".join(f"{a:.1f}-{b:.1f}°" for a, b in stretches[:_MOST_STRETCHES])
        more = len(stretches) - _MOST_STRETCHES
        lines.append(f"Azimuths over the limit: {shown}{f' and {more} more' if more > 0 else ''}.")
    print_text(*lines, "")


def _print_sectors(result: MaskSectors) -> None:
    for side, crossing in zip(("east", "west"), result.crossings, strict=False):
        place = f"{abs(crossing.offset_deg):.2f}° {side} of the receiver"
        if (lon := crossing.satellite_deg) is not None:
            place = f"{abs(lon):.2f}° {'W' if lon < 0 else 'E'}"
        print_text(f"The beam crosses the arc at azimuth {crossing.azimuth_deg:.2f}° ({place}).")
    if not result.crossings:
        print_text("The beam never crosses the GSO arc, so the limit is -10 dB all round.")
        return
    header = ["Mask", "Fade margin, dB", "Peak I/N, dB", "Half-width", "East", "West"]
    rows = [
        [
            mask.name + (" (applies)" if mask == result.mask else ""),
            f"{mask.fade_margin_db:.4g}",
            f"{mask.peak_db:+.3g}",
            f"{mask.half_width_deg:.3g}°",
            *(
                f"{(crossing.azimuth_deg - mask.half_width_deg) % 360:.1f}-"
                f"{(crossing.azimuth_deg + mask.half_width_deg) % 360:.1f}°"
                for crossing in result.crossings
            ),
        ]
        for mask in result.masks
    ]
    extra = {}
    if isinstance(result, MaskResult):
        extra["Margin, dB"] = list(result.mask_margins_db.values())
    elif (azimuth_deg := result.study.azimuth_deg) is not None:
        limits = [float(result.limit_at(azimuth_deg, mask)) for mask in result.masks]
        extra[f"Limit at {azimuth_deg:g}°, dB"] = limits
    print_text("")
    print_table(
        [*header, *extra],
        [[*row, *(_db(column[i]) for column in extra.values())] for i, row in enumerate(rows)],
    )
    print_text("Elsewhere the limit is -10 dB. N is kTBF + 1 dB.")


def _print_links(links: LinkList) -> None:
    counts = Counter(link.verdict for link in links.links)
    tally = "; ".join(f"{verdict}: {count:,}" for verdict, count in sorted(counts.items()))
    own = f", under {links.own_limit} (*)" if links.own_limit else ""
    print_text(f"Links checked against F.1669-1: {len(links.links):,} ({tally}){own}.", "")
    results = [(link.name, link.result) for link in links.links if link.result]
    if len(results) > _MOST_ROWS:
        results = sorted(results, key=lambda pair: pair[1].margin_db)[:_MOST_ROWS]
        print_text(f"The {_MOST_ROWS} least margins follow. Write them all with -o or --json.")
    header = ["Link", "Verdict", "Mask", "Azimuth", "I/N, dB", "Limit, dB", "Margin, dB"]
    slid = (
        any(r.worst_case_margin_db is not None for _, r in results)
        and links.study.worst_case is False
    )
    rows = [
        [name, r.verdict + "*" * bool(r.own_limit), r.mask.name, f"{r.azimuth_deg:.1f}°"]
        + [_db(v) for v in (r.i_n_db, r.limit_db, r.margin_db, *[r.worst_case_margin_db] * slid)]
        for name, r in results
    ]
    if rows:
        print_table(header + ["Worst case, dB"] * slid, rows, left=3)
    for limit in dict.fromkeys(r.own_limit for _, r in results if r.own_limit):
        print_text(f"* Under {limit}.")
    if counts["in doubt"]:
        print_text(f"A link in doubt {_IN_DOUBT}")
    errors = [
        f"Line {k.line} ({k.name}): {k.error}".replace(f" (line {k.line})", "", 1)
        for k in links.links
        if k.error
    ]
    more = len(errors) - _MOST_ROWS
    print_list("Errors", errors[:_MOST_ROWS] + [f"And {more:,} more."] * (more > 0))


def _print_derivation(result: MaskDerivation) -> None:
    mask = result.mask
    print_text(
        f"{mask.name.capitalize()} mask: {mask.peak_db:+.2f} dB at a crossing, falling to -10 dB "
        f"at ±{mask.half_width_deg:.2f}°.",
        f"For a net fade margin of {mask.fade_margin_db:.4g} dB on a {mask.link_length_km:g} km "
        f"link, under {mask.cell.description}.",
    )
    if result.rain_margin_db is not None:
        print_text(
            f"At {result.study.rain_rate_mm_h:g} mm/h this link needs "
            f"{result.rain_margin_db:.1f} dB of rain margin for 99.999 %."
        )
    print_text("", "The cell in its worst place (equations 7 and 10):")
    picked = np.unique(
        np.searchsorted(result.offset_deg, np.linspace(0, result.offset_deg[-1], 11))
    )
    print_table(
        ["Offset", "I/kTBF, dB", "I/(kTBF + 1 dB), dB", "Correlated share"],
        [
            [f"{offset:.2f}°", _db(level), _db(level - NOISE_ALLOWANCE_DB), f"{share:.4f}"]
            for offset, level, share in np.column_stack(
                [result.offset_deg, result.i_n0_db, result.correlated_share]
            )[picked]
        ],
        left=0,
    )
    print_text("", "Table 1, the margin at each threshold:")
    margins = result.threshold_margins_db
    print_table(["Threshold", *margins], [["dB", *(f"{db:.4g}" for db in margins.values())]])
    print_text(
        "",
        f"Table 2, rain margin in dB for 99.999 % at {result.frequency_ghz:g} GHz, by polarization "
        "and mm/h (* below 30° of latitude):",
    )
    columns = result.rain_margins
    titles = [
        f"{c.polarization[0].upper()} {c.rain_rate_mm_h}{'*' * c.below_30_deg}" for c in columns
    ]
    rows = zip(TABLE_2_LENGTHS_KM, *(column.margin_db for column in columns), strict=True)
    print_table(["km", *titles], [[f"{value:.1f}" for value in row] for row in rows])
    print_text("", "Table 3, the radius of an exponential cell (equation 12):")
    radii = result.cell_radii_km
    print_table(["mm/h", *map(str, radii)], [["km", *(f"{km:.2f}" for km in radii.values())]])
