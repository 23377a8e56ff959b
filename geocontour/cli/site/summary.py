"""What ``geocontour site`` prints."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, Final

from geocontour._version import __version__
from geocontour.cli.shared.common import (
    print_json,
    print_list,
    print_notice,
    print_table,
    print_text,
)
from geocontour.constants import MODEL_EDITION
from geocontour.output.site import text as words
from geocontour.s1712.site.check import SiteCheck
from geocontour.s1712.site.verdict import Verdict
from geocontour.s1712.standard.rules import PFD_RULES
from geocontour.s1712.station_list.check import StationResult, StationsCheck

logger = logging.getLogger(__name__)

_ROWS_SHOWN: Final = 50


def print_site(check: SiteCheck, report: Path | None, *, as_json: bool) -> None:
    """Print the answer for one site."""
    if as_json:
        extras = {"remedies": check.remedies, "table_4": check.table_4}
        print_json(_verdict_keys(check) | extras | _provenance(check) | {"report": report})
        return
    rules = [(finding.rule, words.finding_text(finding)) for finding in check.findings]
    groups = (words.station_rows(check), words.answer_rows(check), rules)
    width = max(len(label) for rows in groups for label, _ in rows) + 2
    print_notice(check.rule_notice)
    print_text(words.headline(check))
    for rows in groups:
        print_text("", *(label.ljust(width) + text for label, text in rows))
    print_list("Warnings", check.warnings)
    print_list("Remedies, each on its own", words.remedy_texts(check))
    print_list("Assumptions", check.assumptions)
    if report:
        print_text("", f"Wrote {report}")


def print_stations(result: StationsCheck, outputs: list[Path], *, as_json: bool) -> None:
    """Print the answers for a list. With an output file, a long list is cut short."""
    output = next(iter(outputs), None)
    counts = {outcome: result.count(outcome) for outcome in ("complies", "fails", "error")}
    if counts["error"]:
        logger.warning("%d of %d rows could not be checked.", counts["error"], len(result.stations))
    if as_json:
        stations = [_row_keys(row, result.header) for row in result.stations]
        head = {"complies": result.complies, "counts": counts, "stations": stations}
        print_json(
            {"rule_notice": result.rule_notice}
            | head
            | _provenance(result)
            | {"output": output, "files": outputs}
        )
        return
    print_notice(result.rule_notice)
    shown = result.stations[:_ROWS_SHOWN] if output else result.stations
    used = ("Line", "Name", "Latitude", "Longitude", "Dish, m", "Height, m", "E.i.r.p., dBW")
    print_table(used, map(_used_row, shown), left=2)
    print_text("")
    header = (
        "Line",
        "Name",
        "Verdict",
        "Margin, dB",
        "Firm margin, dB",
        "Highest e.i.r.p., dBW",
        "Least loss, dB",
    )
    print_table(header, map(_table_row, shown), left=3)
    if len(shown) < len(result.stations):
        print_text(f"... and {len(result.stations) - len(shown):,} more rows in {output}")
    errors = _by_text((row.line, row.error) for row in result.stations if row.error)
    print_list("Errors", errors[:_ROWS_SHOWN] if output else errors)
    print_list("Notes", _notes(shown))
    print_list("Assumptions", result.assumptions)
    print_text("", "Comply: {complies:,}. Fail: {fails:,}. Errors: {error:,}.".format(**counts))
    if doubtful := sum(
        1
        for row in result.stations
        if row.outcome == "complies" and row.verdict and not row.verdict.firm
    ):
        print_text(
            "Of those that comply, NOT FIRM because they rest on doubtful terrain or a doubtful "
            f"boundary: {doubtful:,}."
        )
    terms = Counter(row.verdict.own_terms for row in result.stations if row.verdict)
    for own in filter(None, terms):
        print_text(f"Judged under YOUR OWN TERMS ({own}): {terms[own]:,}.")
    print_text(*(f"Wrote {path}" for path in outputs))


def _verdict_keys(verdict: Verdict | None) -> dict[str, Any]:
    keys = {field.name: getattr(verdict, field.name, None) for field in fields(Verdict)}
    return keys | {
        "complies": verdict is not None and verdict.complies,
        "firm": verdict is not None and verdict.firm,
    }


def _provenance(result: SiteCheck | StationsCheck) -> dict[str, Any]:
    return {
        "model": MODEL_EDITION,
        "version": __version__,
        "settings": result.study.as_dict(),
        "assumptions": result.assumptions,
        "credits": result.credits,
        "inputs": result.inputs,
    }


def _row_keys(row: StationResult, header: tuple[str, ...]) -> dict[str, Any]:
    cells = (cell if isinstance(cell, str | int | float) else str(cell) for cell in row.cells)
    return (
        {"line": row.line, "name": row.name, "error": row.error}
        | _verdict_keys(row.verdict)
        | {"lat_deg": row.lat_deg, "lon_deg": row.lon_deg}
        | {"columns": dict(zip(header, cells, strict=True))}
    )


def _label(row: StationResult) -> list[str]:
    return [str(row.line), " ".join(row.name.split())[:40]]


def _used_row(row: StationResult) -> list[str]:
    cells = [*_label(row), *("" if x is None else f"{x:.5f}" for x in (row.lat_deg, row.lon_deg))]
    if verdict := row.verdict:
        cells += [f"{verdict.diameter_m:g}", f"{verdict.height_m:g}", f"{verdict.eirp_dbw:.2f}"]
    return cells


def _table_row(row: StationResult) -> list[str]:
    cells = [*_label(row), row.outcome]
    if verdict := row.verdict:
        for value_db, is_bound in (
            (verdict.margin_db, verdict.at_least),
            (
                verdict.firm_margin_db,
                verdict.at_least and verdict.firm_margin_db == verdict.margin_db,
            ),
            (verdict.max_eirp_dbw, verdict.at_least),
            (verdict.least_loss_db, verdict.least_loss_db >= verdict.ceiling_db),
        ):
            cells.append(
                "" if value_db is None else f"{'≥' * is_bound}{words.floor_db(value_db):.2f}"
            )
    return cells


def _notes(rows: tuple[StationResult, ...]) -> list[str]:
    """Return what the table does not show, each note once with the lines that it concerns."""
    notes: list[tuple[int, str]] = []
    for row in rows:
        if row.verdict:
            noted = [
                f"{finding.rule}: {words.finding_text(finding)}"
                for finding in row.verdict.findings
                if finding.status in ("fail", "warning") and finding.rule not in PFD_RULES
            ]
            notes += [(row.line, note) for note in (*noted, *row.verdict.warnings)]
    return _by_text(notes)


def _by_text(texts: Iterable[tuple[int, str]]) -> list[str]:
    """Return each text once, after the lines that have it."""
    lines: dict[str, list[str]] = {}
    for line, text in texts:
        lines.setdefault(text, []).append(str(line))
    return [f"Line{'s' * (len(at) > 1)} {', '.join(at)}: {text}" for text, at in lines.items()]
