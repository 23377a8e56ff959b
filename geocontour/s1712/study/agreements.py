"""Agreed terms (Annex 4), matched to the receivers that they cover."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.errors import InputError, did_you_mean
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.measure import polygons_of, single_parts
from geocontour.geo.outlines.territory import Territory
from geocontour.geo.outlines.world import match_country
from geocontour.s1712.study.settings import Agreement

LINE_WIDTH_KM = 1.0  # a stretch given as a line covers the receivers this near to it


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    """For each receiver: the dB by which the pfd may exceed the limit (infinite if waived)."""

    allowance_db: NDArray[np.float64]
    time_percent: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretch:
    """An agreement and its part of the boundary: a neighbour ("" for the coast), or an area."""

    agreement: Agreement
    name: str
    neighbour: str = ""
    area: shapely.Geometry | None = None
    inputs: tuple[InputFile, ...] = ()
    notes: tuple[str, ...] = ()

    def covers(self, receivers: Receivers) -> NDArray[np.bool_]:
        """Tell which receivers the agreement applies to."""
        if self.area is not None:
            return np.asarray(shapely.intersects_xy(self.area, receivers.lon, receivers.lat))
        return (receivers.neighbour == self.neighbour) & (
            receivers.is_coast != bool(self.neighbour)
        )

    @property
    def description(self) -> str:
        """The terms in words, for the assumptions, with any notes on the stretch's file."""
        terms = self.agreement
        parts = ["the limit is waived"] if terms.waiver else []
        if terms.allowance_db:
            parts.append(f"the pfd may exceed the limit by {terms.allowance_db:g} dB")
        if terms.time_percent:
            parts.append(f"the time percentage is {terms.time_percent:g} %")
        return " ".join([f"By agreement, on {self.name} {' and '.join(parts)}.", *self.notes])


def find_stretch(agreement: Agreement, territory: Territory) -> Stretch:
    """Find the part of the boundary that an agreement names. Naming none is an error."""
    if agreement.geometry:
        return _drawn_stretch(agreement, agreement.geometry, territory)
    present = [name for name, km in territory.lines.lengths_km().items() if km > 0]
    if agreement.neighbour is None:
        if "" not in present:
            raise InputError(f"{territory.name} has no coast. Remove the agreement for it.")
        return Stretch(agreement=agreement, name="the coast")
    country = match_country(agreement.neighbour)
    wanted = {agreement.neighbour.casefold(), country.name.casefold() if country else ""}
    neighbours = sorted(filter(None, present))
    for name in neighbours:
        if name.casefold() in wanted:
            return Stretch(agreement=agreement, name=f"the border with {name}", neighbour=name)
    raise InputError(
        f"{territory.name} has no land border with {agreement.neighbour!r}."
        f"{did_you_mean(agreement.neighbour, neighbours)} "
        f"Its neighbours are: {', '.join(neighbours) or 'none'}."
    )


def _drawn_stretch(agreement: Agreement, source: str, territory: Territory) -> Stretch:
    from geocontour.geo.vectors.read import read_features, split_source

    features, name = read_features(source), split_source(source)[0].name
    parts = single_parts(territory.align(shapely.GeometryCollection(list(features.geometries))))
    dimensions = shapely.get_dimensions(parts)
    areas = list(shapely.make_valid(parts[dimensions == 2]))
    if (dimensions == 1).any():
        lines = shapely.line_merge(shapely.multilinestrings(parts[dimensions == 1]))
        scale = np.array([np.cos(np.radians(lines.centroid.y)), 1]) * KM_PER_DEGREE
        in_km = shapely.transform(lines, lambda points: points * scale)
        # Flat ends: the agreement must not reach past the stretch that was drawn.
        strip = in_km.buffer(LINE_WIDTH_KM, cap_style="flat")
        areas.append(shapely.transform(strip, lambda points: points / scale))
    area = shapely.union_all(areas)
    pieces = polygons_of(area)
    drawn = [territory.geometry.boundary, shapely.multipoints(territory.lines.points)]
    astray = len(np.delete(pieces, shapely.STRtree(pieces).query(drawn, "intersects")[1]))
    if astray == len(pieces):
        raise InputError(
            f"{name} covers no part of the boundary of {territory.name}. Draw a polygon round "
            f"the stretch, or a line within {LINE_WIDTH_KM:g} km of it."
        )
    notes = (*features.assumptions, *features.unused_points)
    if astray:
        notes += (f"Shapes in {name} that cover no part of the boundary: {astray:,}.",)
    return Stretch(
        agreement=agreement,
        name=f"the stretch in {name}",
        area=area,
        inputs=features.inputs("agreement"),
        notes=notes,
    )


def edges_of(stretches: tuple[Stretch, ...]) -> shapely.Geometry | None:
    """Return the lines across which the terms of some drawn stretches change."""
    areas = [stretch.area for stretch in stretches if stretch.area]
    return shapely.union_all(shapely.boundary(areas)) if areas else None


def terms_for(receivers: Receivers, stretches: tuple[Stretch, ...], time_percent: float) -> Terms:
    """Return each receiver's terms. The last agreement that covers it applies."""
    allowance_db, percents = np.zeros(len(receivers)), np.full(len(receivers), time_percent)
    for stretch in stretches:
        covered, terms = stretch.covers(receivers), stretch.agreement
        allowance_db[covered] = np.inf if terms.waiver else terms.allowance_db
        percents[covered] = terms.time_percent or time_percent
    return Terms(allowance_db=allowance_db, time_percent=percents)
