"""Fitting a user's outline into the bundled world, which it never matches exactly."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour.constants import KM_PER_DEGREE
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import (
    area_km2,
    buffer_by_km,
    dissolve_polygons,
    polygons_of,
    repair_shapes,
    shrink_by_km,
    single_parts,
)
from geocontour.geo.outlines.lines import BREAK, COAST, STEP_DEG, Lines, nearest_km
from geocontour.geo.outlines.repair import holes_of, is_sliver, with_holes
from geocontour.geo.outlines.world import MISMATCH_KM, world_parts

_MARGIN_KM: Final = 30.0
_SMALLEST_SEA_KM2: Final = 10.0

# Enclaves that the bundled outlines lack or misplace: longitude, latitude, radius in km.
_SMALL_ENCLAVES: Final = {
    "Belgium": [(4.93, 51.44, 5.0)],  # Baarle-Hertog
    "Netherlands": [(4.93, 51.44, 5.0)],  # Baarle-Nassau, within it
    "Germany": [(8.69, 47.70, 2.0), (6.22, 50.60, 9.0)],  # Büsingen; west of the Vennbahn
    "Italy": [(8.97, 45.97, 1.5)],  # Campione
    "Vatican": [(12.453, 41.903, 0.5)],
    "Bangladesh": [(88.95, 26.31, 3.0)],  # Dahagram
    "Russia": [(31.56, 52.48, 2.0)],  # Sankovo-Medvezhye
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Surroundings:
    """The bundled land near a user's outline.

    Attributes
    ----------
    home
        The countries of which the outline is another drawing, or a part; the main one first.
    is_known
        Whether most of the outline is land in the bundled world.
    rough
        The outline without its finest detail.
    """

    by_country: dict[str, shapely.MultiPolygon]
    land: shapely.MultiPolygon
    home: tuple[str, ...]
    is_known: bool
    rough: shapely.Geometry

    @classmethod
    def of(cls, outline: shapely.MultiPolygon) -> "Surroundings":
        """Gather the land near an outline, and find whose it is."""
        boxes = [shapely.box(*Bounds(*part.bounds).grown(_MARGIN_KM)) for part in outline.geoms]
        zone = shapely.union_all(boxes)
        rough = _rough(outline)
        by_country, overlap = {}, {}
        for country, parts in world_parts(Bounds(*zone.bounds)):
            near = dissolve_polygons(
                shapely.intersection(parts[shapely.intersects(parts, zone)], zone)
            )
            if not near.is_empty:
                by_country[country.name] = near
                overlap[country.name] = (near & rough).area
        ranked = sorted((name for name in overlap if overlap[name]), key=lambda n: -overlap[n])
        home = ranked[:1] + [
            name
            for name in ranked[1:]
            if overlap[name] > min(0.75 * by_country[name].area, rough.area / 4)
        ]
        land = dissolve_polygons(list(by_country.values()))
        is_known = sum(overlap.values()) > rough.area / 2
        return cls(
            by_country=by_country, land=land, home=tuple(home), is_known=is_known, rough=rough
        )

    def hole_contents(self, holes: np.ndarray) -> list[str | None]:
        """Return what each hole holds: a country's name, "" for the sea, or None for a lake."""
        contents: list[str | None] = [None] * len(holes)
        tree = shapely.STRtree(holes)
        for index in np.flatnonzero(shapely.area(holes) * KM_PER_DEGREE**2 > _SMALLEST_SEA_KM2):
            water = holes[index] - self.land
            if self.is_known and area_km2(water) > max(
                _SMALLEST_SEA_KM2, area_km2(holes[index]) / 2
            ):
                contents[index] = ""
        for name, land in self.by_country.items():
            if name in self.home[:1]:
                continue
            for part in land.geoms:
                for index in tree.query(part, "dwithin", distance=1 / KM_PER_DEGREE):
                    if (part & buffer_by_km(holes[index], MISMATCH_KM / 2)).area > part.area / 2:
                        contents[index] = name if contents[index] is None else contents[index]
        for name, places in _SMALL_ENCLAVES.items():
            for lon, lat, radius_km in places if name not in self.home[:1] else ():
                for index in tree.query(
                    buffer_by_km(shapely.Point(lon, lat), radius_km), "intersects"
                ):
                    contents[index] = name
        return contents

    def land_across(self) -> dict[str, shapely.Geometry]:
        """Return each country's land outside the outline, less the strips due to mismatch."""
        across = {name: land for name, land in self.by_country.items() if name not in self.home}
        for name in self.home:
            wide = [
                buffer_by_km(
                    shrink_by_km(piece, MISMATCH_KM / 2), MISMATCH_KM / 2 + 0.05, sharp=True
                )
                & piece
                for piece in polygons_of(self.by_country[name] - self.rough)
                if piece.area * KM_PER_DEGREE**2 > MISMATCH_KM**2 / 2
            ]
            across[name] = dissolve_polygons(polygons_of(np.array(wide, dtype=object)))
        return {name: land for name, land in across.items() if not land.is_empty}

    def classify(
        self,
        outline: shapely.MultiPolygon,
        across: dict[str, shapely.Geometry],
        enclaves: list[tuple[str, shapely.Polygon]],
    ) -> tuple[Lines, shapely.MultiPolygon]:
        """Label an outline's boundary, and return the bundled land that is sea according to it.

        A piece is land border if other land is nearer to it than the sea is. Where neither is
        within `MISMATCH_KM`, as in a fjord that the bundled outlines lack, it continues the
        nearest piece along its ring that could be judged. `across` is the `land_across`.
        """
        lines = Lines.of(outline, step_deg=STEP_DEG)
        middles = lines.middles
        names = ("", *dict.fromkeys([*across, *(name for name, _ in enclaves)]))
        land_km, label = _nearest_land(middles, [across.get(name) for name in names])
        shore = _vertices(self.land)
        shore_km, _ = nearest_km(shore, middles, MISMATCH_KM)
        sea_km = np.where(shapely.contains_xy(self.land, *middles.T), shore_km, 0.0)

        label[sea_km <= land_km] = COAST
        judged = np.isfinite(np.minimum(sea_km, land_km))
        for first, last in lines.chains():
            _continue_judged(label[first:last], judged[first:last], lines.along_km[first:last])
        is_foreign = np.array([name not in self.home for name in names])[label]
        sure = np.where(label == COAST, np.isfinite(shore_km), is_foreign & (sea_km > 2))
        for name, hole in enclaves:
            on_ring = shapely.intersects_xy(hole.exterior.buffer(1e-8), *middles.T)
            label[on_ring], sure[on_ring] = names.index(name), True
        label[lines.label == BREAK] = BREAK
        lines = replace(lines, label=label, sure=sure, names=names)
        return lines, self._false_land(outline, across, lines)

    def _false_land(
        self, outline: shapely.MultiPolygon, across: dict[str, shapely.Geometry], lines: Lines
    ) -> shapely.MultiPolygon:
        """Return the strips of the home countries that lie off the outline's coast."""
        home = dissolve_polygons([self.by_country[name] for name in self.home])
        borders = shapely.simplify(lines.geometry(lines.label > COAST), 5 * STEP_DEG)
        real = [buffer_by_km(border, MISMATCH_KM) for border in single_parts(borders)]
        real += [across[name] for name in self.home if name in across]
        strips = polygons_of(home - shapely.union_all(real) - outline)
        beside = shapely.STRtree(strips).query(outline, "dwithin", distance=1e-7)
        return shapely.MultiPolygon(list(strips[np.sort(beside)]))


def _rough(outline: shapely.MultiPolygon) -> shapely.Geometry:
    """Drop detail that the bundled outlines could not match."""
    if shapely.get_num_coordinates(outline) < 20_000:
        return outline
    plain = with_holes(outline, ~is_sliver(holes_of(outline)))
    return repair_shapes(shapely.simplify(plain, STEP_DEG / 8, preserve_topology=False))


def _vertices(land: shapely.Geometry) -> NDArray[np.float64]:
    if land.is_empty:
        return np.empty((0, 2))
    return shapely.get_coordinates(shapely.segmentize(land.boundary, STEP_DEG))


def _nearest_land(
    points: NDArray[np.float64], lands: list[shapely.Geometry | None]
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return each point's distance to the nearest land (inf past the mismatch), and its index."""
    best_km, which = np.full(len(points), np.inf), np.zeros(len(points), np.intp)
    for index, land in enumerate(lands):
        if land is not None:
            near = np.flatnonzero(Bounds(*land.bounds).grown(MISMATCH_KM).holds(*points.T))
            km, _ = nearest_km(_vertices(land), points[near], MISMATCH_KM)
            km[shapely.contains_xy(land, *points[near].T)] = 0.0
            better = km < best_km[near]
            best_km[near[better]], which[near[better]] = km[better], index
    return best_km, which


def _continue_judged(label: np.ndarray, judged: np.ndarray, along_km: np.ndarray) -> None:
    """Give a ring's pieces that could not be judged the label of the nearest that could."""
    known = np.flatnonzero(judged)
    if 0 < len(known) < len(label):
        length = along_km[-1] - along_km[0]
        at = np.concatenate([along_km[known] + turn * length for turn in (-1, 0, 1)])
        nearest = np.rint(np.interp(along_km[~judged], at, np.arange(len(at)))).astype(np.intp)
        label[~judged] = label[known[nearest % len(known)]]
