"""Site checks for a list of stations: every row gets a verdict or its own error."""

import contextlib
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import shapely

from geocontour.errors import GeocontourError, InputError
from geocontour.files import InputFile
from geocontour.geo.vectors.frames import Columns, geodataframe
from geocontour.progress import Progress, silent
from geocontour.s1712.site.check import DEFAULT_HEIGHT_NOTE, open_checker
from geocontour.s1712.site.position import locate_in_territory
from geocontour.s1712.site.station import Station, StationReader
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.site.verdict import Verdict
from geocontour.s1712.standard.rules import DENSITY_RULE
from geocontour.s1712.station_list.read import StationList, read_stations
from geocontour.s1712.station_list.workers import judge_all
from geocontour.s1712.study.area import open_territory
from geocontour.search.branch.order import order_in_blocks
from geocontour.tables import Cell, Row

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Outcome = Literal["complies", "fails", "error"]


@dataclass(frozen=True, kw_only=True)
class StationResult:
    """One row of a list, with either its verdict or its error.

    Attributes
    ----------
    line
        The line in the file, the row in the sheet, or the feature's number in the layer, from 1.
    cells
        The row as it was read, under `StationsCheck.header`.
    lat_deg, lon_deg
        None if the position could not be read.
    """

    line: int
    name: str
    cells: tuple[Cell, ...]
    lat_deg: float | None
    lon_deg: float | None
    verdict: Verdict | None = None
    error: str | None = None

    @property
    def outcome(self) -> Outcome:
        """The result in a word."""
        if self.verdict is None:
            return "error"
        return "complies" if self.verdict.complies else "fails"


@dataclass(frozen=True, kw_only=True, eq=False)
class StationsCheck:
    """The results for a list, in its order. `name` is the territory's."""

    study: SiteStudy = field(repr=False)
    name: str
    header: tuple[str, ...]
    stations: tuple[StationResult, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    credits: tuple[str, ...] = field(repr=False)
    inputs: tuple[InputFile, ...] = field(repr=False)

    @property
    def rule_notice(self) -> str | None:
        """How the rule of the list, or of a row, differs from No. 5.502; None if it does not."""
        of_rows = (row.verdict.rule_notice for row in self.stations if row.verdict)
        return self.study.rule.notice or next(filter(None, of_rows), None)

    @property
    def complies(self) -> bool:
        """Whether every row was checked and complies."""
        return self.count("complies") == len(self.stations)

    def count(self, outcome: Outcome) -> int:
        """Count the rows with an outcome."""
        return sum(row.outcome == outcome for row in self.stations)

    def to_geodataframe(self) -> "GeoDataFrame":
        """Return the stations and their main results as a GeoDataFrame.

        Returns
        -------
        geopandas.GeoDataFrame
            A point in EPSG:4326 for each row, in the list's order, or None if its position could
            not be read. It has ``line``, ``name``, ``verdict``, ``firm``, ``own_terms`` and
            ``error``, the margins in dB and the highest e.i.r.p. in dBW per 10 MHz, not rounded.
        """
        rows = self.stations
        points = [
            None if row.lat_deg is None else shapely.Point(row.lon_deg, row.lat_deg) for row in rows
        ]
        numbers = {
            name: np.array([getattr(row.verdict, name, None) for row in rows], float)
            for name in ("margin_db", "firm_margin_db", "max_eirp_dbw")
        }
        columns: Columns = {
            "line": [row.line for row in rows],
            "name": [row.name for row in rows],
            "verdict": [row.outcome for row in rows],
            "firm": [row.verdict and ("yes" if row.verdict.firm else "no") for row in rows],
            "own_terms": [row.verdict and row.verdict.own_terms for row in rows],
            "error": [row.error for row in rows],
        }
        return geodataframe(points, {**columns, **numbers})


def check_stations(study: SiteStudy, *, progress: Progress = silent) -> StationsCheck:
    """Check every station of the list ``study.stations``.

    A row's own values replace the study's. A fault in one row becomes that row's error; only a
    fault in the study or in the file as a whole is raised. A row that would pass on a default,
    while a column that is not read could replace it, gets an error too. The study's `column` and
    `ignore_column` answer it.

    Parameters
    ----------
    study
        The terrain, the country and `stations`, a table or a GIS layer of points. Its dish, power
        and height fill the cells that the list leaves empty.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    StationsCheck
        For each row, its error or its verdict under RR Nos. 5.502 and 5.503, by Method 3 of
        S.1712 (Annex 3). Margins are in dB, and the e.i.r.p. is in dBW in the worst 10 MHz.

    Raises
    ------
    InputError
        If a setting is wrong, or the list cannot be read or could be read in more than one way.

    See Also
    --------
    check_site, write_stations
    """
    listed, territory, reader = read_stations(study), open_territory(study), StationReader()
    reader.check_shared(study)
    rows = [
        _bare(listed, row, name) for row, name in zip(listed.table, listed.names(), strict=True)
    ]
    stations: dict[int, Station] = {}
    questions = listed.questions(study)
    for index, row in enumerate(listed.table):
        try:
            stations[index] = locate_in_territory(
                reader.station(listed.study_of(row, study)), territory
            )
        except GeocontourError as error:
            rows[index] = replace(rows[index], error=str(error))

    notes, credits, inputs = [*listed.assumptions], territory.credits, [*listed.inputs]
    notes += [*listed.notes(study), *_shared_site_note(rows)]
    if study.height_m is None and not listed.has_heights:
        notes.append(DEFAULT_HEIGHT_NOTE)
    if stations:
        checker = open_checker(study, territory, list(stations.values()), progress=progress)
        # Neighbours share terrain, so they are checked together.
        lon, lat = np.array([(one.lon_deg, one.lat_deg) for one in stations.values()]).T
        order = np.array(list(stations))[order_in_blocks(lon, lat)[0]].tolist()
        judged = judge_all(checker, [stations[index] for index in order], study)
        for done, (index, result) in enumerate(zip(order, judged, strict=True), 1):
            if isinstance(result, str):
                rows[index] = replace(rows[index], error=result)
            elif result.complies and (
                question := questions.of_row(Row(listed.table, index), stations[index])
            ):
                rows[index] = replace(rows[index], error=question)
            else:
                rows[index] = replace(rows[index], verdict=result)
            if len(stations) > 200:
                progress("Checking stations", done, len(stations))
        notes += [note for station in stations.values() for note in station.assumptions]
        notes += [*_density_note(rows), *checker.assumptions]
        credits = checker.area.credits
        inputs += checker.inputs
        inputs += [file for station in stations.values() for file in station.inputs]
    return StationsCheck(
        study=study,
        name=territory.name,
        header=listed.table.header,
        stations=tuple(rows),
        assumptions=tuple(dict.fromkeys(notes)),
        credits=credits,
        inputs=tuple(dict.fromkeys(inputs)),
    )


def _bare(listed: StationList, row: Row, name: str) -> StationResult:
    lat_deg = lon_deg = None
    with contextlib.suppress(InputError):  # the row's own error will say why
        lat_deg, lon_deg = listed.position(row)
    return StationResult(
        line=row.line, name=name, cells=row.cells, lat_deg=lat_deg, lon_deg=lon_deg
    )


def _shared_site_note(rows: list[StationResult]) -> list[str]:
    """Say that rows are not added up, since registers often give each carrier a row."""
    counts = Counter((row.lat_deg, row.lon_deg) for row in rows if row.lat_deg is not None)
    shared = sum(count for count in counts.values() if count > 1)
    note = (
        f"{shared:,} rows share their position with another, and each is judged alone. Put the "
        "carriers that one antenna sends at once into one row."
    )
    return [note] if shared else []


def _density_note(rows: list[StationResult]) -> list[str]:
    findings = (finding for row in rows if row.verdict for finding in row.verdict.findings)
    count = sum(f.rule == DENSITY_RULE and f.status == "not checked" for f in findings)
    note = (
        f"No. 5.503 was not checked in {count:,} of the rows; it needs the carriers' frequencies."
    )
    return [note] if count else []
