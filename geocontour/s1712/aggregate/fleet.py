"""The stations of a sum, read from a list. No row is dropped in silence."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Final

from geocontour.errors import GeocontourError, InputError, MissingTerrainError
from geocontour.files import InputFile
from geocontour.geo.outlines.territory import Territory
from geocontour.s1712.aggregate.study import AggregateStudy
from geocontour.s1712.site.check import DEFAULT_HEIGHT_NOTE
from geocontour.s1712.site.position import locate_in_territory
from geocontour.s1712.site.station import Station, StationReader
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.power import RANGE_COLUMNS, stated_carriers
from geocontour.s1712.station_list.read import CARRIER_IN_RANGE_NOTE, StationList, read_stations
from geocontour.tables import Row

_FAULTS_SHOWN: Final = 10

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Fleet:
    """Stations, with their longitudes in the territory's range.

    Attributes
    ----------
    lines
        Each one's line in the list, or its number from 1 if it was drawn.
    ranges_mhz
        By station's index: the range in which its carriers lie, if that is all that is known.
    questions
        What the user must answer before the sum may pass, each with the stations that it concerns.
    """

    stations: Sequence[Station]
    lines: Sequence[int]
    names: Sequence[str]
    ranges_mhz: dict[int, Range] = field(default_factory=dict)
    questions: tuple[str, ...] = ()
    is_drawn: bool = False
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    inputs: tuple[InputFile, ...] = ()

    def label(self, index: int) -> str:
        """Name a station in a message."""
        name = " ".join(self.names[index].split())[:40]
        word = "station" if self.is_drawn else "line"
        return f"{word} {self.lines[index]}" + (f" ({name})" if name else "")

    def labels(self, indices: Sequence[int]) -> str:
        """Name the first few of some stations."""
        more = f" and {len(indices) - 5:,} more" if len(indices) > 5 else ""
        return ", ".join(map(self.label, indices[:5])) + more

    def take(self, indices: Sequence[int]) -> "Fleet":
        """Return some of the stations."""
        ranges = {
            new: self.ranges_mhz[old] for new, old in enumerate(indices) if old in self.ranges_mhz
        }
        return replace(
            self,
            stations=[self.stations[index] for index in indices],
            lines=[self.lines[index] for index in indices],
            names=[self.names[index] for index in indices],
            ranges_mhz=ranges,
        )

    def check_answered(self) -> None:
        """Refuse a sum that passes while a question about its list is open."""
        if self.questions:
            shown = "".join(f"\n  {question}" for question in self.questions[:_FAULTS_SHOWN])
            raise InputError(f"The sum may be too low, so it cannot pass.{shown}")

    def check_each(self, indices: Sequence[int], check: Callable[[int], object]) -> None:
        """Call a function for some stations, and raise one error that lists what it refused."""
        faults: list[tuple[int, GeocontourError]] = []
        for index in indices:
            try:
                check(index)
            except GeocontourError as error:
                if len(faults) == _FAULTS_SHOWN:
                    break
                faults.append((index, error))
        if faults:
            shown = "".join(f"\n  {self.label(index)}: {error}" for index, error in faults)
            remedy = "" if self.is_drawn else " Correct or remove them."
            first = f" The first {_FAULTS_SHOWN}:" * (len(faults) == _FAULTS_SHOWN)
            lacks_terrain = isinstance(faults[0][1], MissingTerrainError)
            raise (MissingTerrainError if lacks_terrain else InputError)(
                f"Some stations cannot be used, and a sum without them would be too low.{remedy}"
                f"{first}{shown}"
            )


def read_fleet(study: AggregateStudy, open_territory: Callable[[], Territory]) -> Fleet:
    """Read the study's list, as a check of its sites does. Any fault in a row is an error."""
    shared, reader = study.for_sites(), StationReader()
    listed = read_stations(shared)
    reader.check_shared(shared)
    rows, territory = list(listed.table), open_territory()
    notes = [*listed.assumptions]
    # The place that a site check gives a carrier within its range is not used here.
    notes += [note for note in listed.notes(shared) if note != CARRIER_IN_RANGE_NOTE]
    if study.height_m is None and not listed.has_heights:
        notes.append(DEFAULT_HEIGHT_NOTE)
    stations: list[Station] = []
    fleet = Fleet(
        stations=stations,
        lines=[row.line for row in rows],
        names=listed.names(),
        assumptions=tuple(notes),
        inputs=listed.inputs,
    )

    def read(index: int) -> None:
        station = reader.station(listed.study_of(rows[index], shared))
        stations.append(locate_in_territory(station, territory))
        if only_range := _range_without_frequency(listed, rows[index], shared):
            fleet.ranges_mhz[index] = only_range

    fleet.check_each(range(len(rows)), read)
    questions = listed.questions(shared)
    asked = (questions.of_row(*pair, in_sum=True) for pair in zip(rows, stations, strict=True))
    return replace(fleet, questions=_by_text(fleet, enumerate(asked)))


def doubt_warnings(fleet: Fleet) -> tuple[str, ...]:
    """Return the open questions about a list, and the unusual values of its stations."""
    doubts = ((i, doubt.text) for i, one in enumerate(fleet.stations) for doubt in one.doubts)
    return (*fleet.questions, *_by_text(fleet, doubts))[:_FAULTS_SHOWN]


def _by_text(fleet: Fleet, texts: Iterable[tuple[int, str]]) -> tuple[str, ...]:
    """Return each text once, after the stations that have it."""
    indices: dict[str, list[int]] = {}
    for index, text in texts:
        indices.setdefault(text, []).append(index)
    return tuple(f"For {fleet.labels(which)}: {text}" for text, which in indices.items() if text)


def _range_without_frequency(listed: StationList, row: Row, study: SiteStudy) -> Range | None:
    """Return a row's range of frequencies, unless its carriers have frequencies of their own."""
    if not any(name in listed.table and row.has(name) for name in RANGE_COLUMNS):
        return None
    if any(carrier.frequency_mhz is not None for carrier in stated_carriers(row, study.carrier)):
        return None
    low, high = map(row.number, RANGE_COLUMNS)
    return low, high
