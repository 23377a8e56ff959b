"""Site shielding by azimuth, and surveyed horizons (S.1712, Annexes 3 and 4).

Both are step functions of the azimuth. Between two rows of a table the lower one applies, since
nothing shows that the obstacle is any better there.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Final, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.s1712.site.pvgis import read_pvgis
from geocontour.s1712.site.study import MAX_SHIELDING_DB
from geocontour.tables import Table, read_table
from geocontour.typing import Floats

MAX_ROWS: Final = 3601
_SAME_PLACE_KM: Final = 0.2  # PVGIS writes a position to 0.001°

_AZIMUTH = ("azimuth", "az", "azimut", "bearing", "direction", "horizon azimuth")
_SHIELDING_COLUMNS = {
    "azimuth_deg": _AZIMUTH,
    "from_deg": ("from", "start", "azimuth from", "from azimuth", "start azimuth"),
    "to_deg": ("to", "end", "azimuth to", "to azimuth", "end azimuth"),
    "shielding_db": ("shielding", "attenuation", "loss", "site shielding"),
}
_HORIZON_COLUMNS = {
    "azimuth_deg": _AZIMUTH,
    "elevation_deg": (
        "elevation",
        "el",
        "elev",
        "horizon",
        "horizon elevation",
        "angle",
        "elevation angle",
        "horizon angle",
        "horizon height (deg)",
    ),
    "distance_km": ("horizon distance (km)", "range (km)"),
    "distance_m": ("horizon distance (m)", "range (m)"),
}


@dataclass(frozen=True, kw_only=True)
class Sector:
    """Shielding from one azimuth clockwise to another; from 0 to 360 is the whole circle."""

    from_deg: float
    to_deg: float
    shielding_db: float

    def holds(self, azimuth_deg: ArrayLike) -> NDArray[np.bool_]:
        """Tell which azimuths lie in the sector."""
        width_deg = (self.to_deg - self.from_deg) % 360 or 360
        return (np.asarray(azimuth_deg) - self.from_deg) % 360 <= width_deg


@dataclass(frozen=True, kw_only=True, eq=False)
class Shielding:
    """Loss that is added to the paths: ``values_db[i]`` from ``edges_deg[i]`` to the next edge."""

    edges_deg: Floats = field(default_factory=lambda: np.zeros(1))
    values_db: Floats = field(default_factory=lambda: np.zeros(1))
    assumptions: tuple[str, ...] = ()
    inputs: tuple[InputFile, ...] = ()

    @classmethod
    def uniform(cls, shielding_db: float) -> Self:
        """Return the same shielding on every azimuth."""
        return cls(values_db=np.array([float(shielding_db)]))

    def at(self, azimuth_deg: ArrayLike) -> Floats:
        """Return the shielding towards some azimuths."""
        if len(self.values_db) == 1:
            return np.full(np.shape(azimuth_deg), self.values_db[0])
        return self.values_db[_step(self.edges_deg, azimuth_deg)]

    def plus(self, sectors: Sequence[Sector]) -> Self:
        """Return this shielding with more added; where sectors overlap, the highest counts."""
        ends = [end % 360 for sector in sectors for end in (sector.from_deg, sector.to_deg)]
        edges = np.union1d(self.edges_deg, ends)
        middles = edges + np.diff(edges, append=edges[0] + 360) / 2
        added = np.zeros(len(edges))
        for sector in sectors:
            added = np.maximum(added, sector.shielding_db * sector.holds(middles))
        return replace(self, edges_deg=edges, values_db=self.at(middles) + added)


@dataclass(frozen=True, kw_only=True, eq=False)
class Horizon:
    """Obstacles as the antenna sees them, in steps like `Shielding`; NaN where not surveyed.

    A file may state the `place`, as latitude and longitude, and have angles `from_ground`.
    """

    edges_deg: Floats
    elevation_deg: Floats
    distance_km: Floats
    place: tuple[float, float] | None = None
    from_ground: bool = False
    assumptions: tuple[str, ...] = ()
    inputs: tuple[InputFile, ...] = ()

    def at(self, azimuth_deg: ArrayLike) -> tuple[Floats, Floats]:
        """Return the obstacle's distance in km and elevation in degrees towards some azimuths."""
        step = _step(self.edges_deg, azimuth_deg)
        return self.distance_km[step], self.elevation_deg[step]

    def seen_from(self, lat_deg: float, lon_deg: float, height_m: float) -> Self:
        """Return the horizon of an antenna. It is an error if the file is for another place."""
        if self.place is not None:
            # Imported late, so that the separation calculator starts without the GIS stack.
            from geocontour.geo.measure import distance_and_bearing

            lat, lon = self.place
            if (apart_km := distance_and_bearing(lon_deg, lat_deg, lon, lat)[0]) > _SAME_PLACE_KM:
                raise InputError(
                    f"The horizon is for latitude {lat:g}, longitude {lon:g}, which is "
                    f"{apart_km:,.1f} km from the site. Get one for the site."
                )
        if not self.from_ground:
            return self
        slope = np.tan(np.radians(self.elevation_deg)) - height_m / (1000 * self.distance_km)
        return replace(self, elevation_deg=np.degrees(np.arctan(slope)), from_ground=False)


def _step(edges_deg: Floats, azimuth_deg: ArrayLike) -> NDArray[np.intp]:
    # Before the first edge the index is -1: the last step, which runs on through north.
    return np.searchsorted(edges_deg, np.mod(azimuth_deg, 360), side="right") - 1


def read_shielding(path: str | Path) -> Shielding:
    """Read a table of ``azimuth`` and ``shielding_db``, or of sectors with ``from`` and ``to``."""
    table = read_table(
        path,
        columns=_SHIELDING_COLUMNS,
        required=["shielding_db"],
        by_position=["azimuth_deg", "shielding_db"],
        max_rows=MAX_ROWS,
        convert=True,
        essential={"shielding_db": ()},
    )
    values_db = _within(table, "shielding_db", 0, MAX_SHIELDING_DB)
    inputs = (InputFile.of("shielding", table.path),)
    has = [name in table for name in ("azimuth_deg", "from_deg", "to_deg")]
    if has == [False, True, True]:
        return Shielding(inputs=inputs).plus(_sectors(table, values_db))
    if has != [True, False, False]:
        raise InputError(f"{path} needs either a column azimuth, or the columns from and to.")
    edges_deg, rows, notes = _steps(table, values_db, "shielding")
    return Shielding(
        edges_deg=edges_deg,
        values_db=np.where(rows < 0, 0.0, values_db[rows]),
        assumptions=notes,
        inputs=inputs,
    )


def read_horizon(path: str | Path, *, distance_km: float | None = None) -> Horizon:
    """Read a survey of ``azimuth``, ``elevation`` and ``distance``, or a horizon of PVGIS.

    `distance_km` is that of every obstacle, for a file that gives none.
    """
    pvgis = read_pvgis(Path(path))
    table = pvgis.table if pvgis else _read_survey(path)
    distances_km = _distances_km(table, distance_km)
    elevation_deg = _within(table, "elevation_deg", -10, 80)
    _check_heights(table, distances_km, elevation_deg)
    edges_deg, rows, notes = _steps(table, elevation_deg, "horizon")
    if distance_km is not None:
        notes += (
            f"Every obstacle of {table.path.name} stands {distance_km:g} km away, as stated.",
        )
    if pvgis:
        notes += (
            f"{table.path.name} comes from PVGIS: its azimuths run from the south, and its angles "
            "from the ground. Both are converted to the antenna's view.",
        )
    entry = (
        "The surveyed horizon enters each profile as one opaque obstacle, with its angle taken "
        "from the antenna's centre. Reflections around it are not modelled."
    )
    return Horizon(
        edges_deg=edges_deg,
        elevation_deg=np.where(rows < 0, np.nan, elevation_deg[rows]),
        distance_km=np.where(rows < 0, np.nan, distances_km[rows]),
        place=pvgis.place if pvgis else None,
        from_ground=pvgis is not None,
        assumptions=(entry, *notes),
        inputs=(InputFile.of("horizon", table.path),),
    )


def _read_survey(path: str | Path) -> Table:
    table = read_table(
        path,
        columns=_HORIZON_COLUMNS,
        required=["azimuth_deg", "elevation_deg"],
        max_rows=MAX_ROWS,
        convert=True,
        essential={"azimuth_deg": (), "distance_km": ("dist",)},
    )
    azimuths, heading = table.numbers("azimuth_deg"), table.header[table.positions["azimuth_deg"]]
    says_south = any(re.search(r"(?i)0\W*=\W*s|from\W+(the\W+)?south", t) for t in table.titles)
    is_signed = azimuths.min() <= -90 and 90 <= azimuths.max() <= 180
    if (says_south or is_signed) and "north" not in heading.casefold():
        raise InputError(
            f"The azimuths of {path} may run from the south, as those of solar tools do. Give 0 to "
            "360° from the north, or head the column 'azimuth (from north)' if 0 is north."
        )
    return table


def _distances_km(table: Table, stated_km: float | None) -> Floats:
    names = [name for name in ("distance_km", "distance_m") if name in table]
    if stated_km is not None:
        if names:
            raise InputError(f"{table.path} has its own distances. Leave out --horizon-distance.")
        return np.full(len(table), stated_km)
    if len(names) != 1 or (names[0] not in table.units and names[0] not in table.parts):
        raise InputError(
            f"{table.path} needs the obstacles' distance, on which their loss depends, with its "
            "unit. Give one column, headed distance_km or distance_m, or one distance for all rows "
            "with --horizon-distance KM."
        )
    per_km = 1 if names == ["distance_km"] else 1000
    return _within(table, names[0], 0.001 * per_km, 300 * per_km) / per_km


def _within(table: Table, name: str, low: float, high: float) -> Floats:
    values = table.numbers(name)
    for index in np.flatnonzero((values < low) | (values > high))[:1]:
        raise InputError(
            f"{table.place(int(index))}: {name} = {values[index]:g} is out of range. "
            f"Give {low:g} to {high:g}."
        )
    return values


def _check_heights(table: Table, distance_km: Floats, elevation_deg: Floats) -> None:
    rise_km = distance_km * np.tan(np.radians(elevation_deg))
    for index in np.flatnonzero(rise_km > 7)[:1]:
        raise InputError(
            f"{table.place(int(index))}: this obstacle would stand {rise_km[index]:.0f} km above "
            "the antenna. Check the units of its distance and its elevation angle."
        )


def _sectors(table: Table, values_db: Floats) -> list[Sector]:
    starts, ends = (_within(table, name, -180, 360) for name in ("from_deg", "to_deg"))
    for index in np.flatnonzero(((ends - starts) % 360 == 0) & (ends <= starts))[:1]:
        raise InputError(
            f"{table.place(int(index))}: the sector has no width. Sectors run clockwise; write "
            "0 and 360 for the whole circle."
        )
    return [
        Sector(from_deg=start, to_deg=end, shielding_db=value)
        for start, end, value in zip(starts, ends, values_db, strict=True)
    ]


def _steps(
    table: Table, values: Floats, what: str
) -> tuple[Floats, NDArray[np.intp], tuple[str, ...]]:
    """Return the edges, the row that applies from each edge (-1 for none), and notes on both."""
    azimuths = _within(table, "azimuth_deg", -180, 360) % 360
    # Of rows on one azimuth, as at the end of a wall, the first closes a step and the last opens
    # the next. A row at 360 closes the circle, so it comes before the one at 0.
    order = np.lexsort((table.numbers("azimuth_deg") != 360, azimuths))
    edges, following = azimuths[order], np.roll(order, -1)
    widths = np.diff(edges, append=edges[0] + 360)
    if np.count_nonzero(widths) < 2:
        raise InputError(f"{table.path} has only one azimuth. Give the {what} on two or more.")
    rows = np.where(values[order] <= values[following], order, following)

    notes = [f"Between two azimuths of {table.path.name}, the lower {what} applies."]
    # A table of one side of the site says nothing of the other: that is the gap from its last row
    # back to its first if it is the widest, or else any gap of more than half the circle.
    widest = int(np.argmax(widths))
    closes = {int(order[widest]), int(following[widest])} == {0, len(table) - 1}
    if widths[widest] > 180 or (closes and widths[widest] > np.sort(widths)[-2] + 1e-6):
        rows[widest] = -1
        notes.append(
            f"{table.path.name} does not cover the azimuths from {edges[widest]:g}° to "
            f"{azimuths[following[widest]]:g}°, so nothing is credited there."
        )
    return edges, rows, tuple(notes)
