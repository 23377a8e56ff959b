"""The territory of a study: its outline, its boundary and the land round it."""

import logging
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Final

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from geocontour.assumptions import Assumption
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.grid import Bounds
from geocontour.geo.measure import (
    Shapes,
    area_km2,
    buffer_by_km,
    clip_to_box,
    dissolve_polygons,
    polygons_of,
    repair_shapes,
    shift_east,
    single_parts,
)
from geocontour.geo.outlines.accuracy import Origin, corner_spacing_km
from geocontour.geo.outlines.around import land_around
from geocontour.geo.outlines.bundled import natural_earth, with_better_borders
from geocontour.geo.outlines.lines import COAST, Lines
from geocontour.geo.outlines.match import Surroundings
from geocontour.geo.outlines.official import UNNAMED, with_official
from geocontour.geo.outlines.repair import (
    CRACK_KM,
    check_latitudes,
    holes_of,
    is_sliver,
    made_continuous,
    patches,
    with_holes,
)
from geocontour.geo.outlines.waters import waters_in, with_cut_coast
from geocontour.geo.outlines.world import (
    BORDERS_CREDIT,
    BORDERS_FILE,
    MISMATCH_KM,
    WORLD_CREDIT,
    WORLD_FILE,
    find_country,
    match_country,
    world_parts,
)
from geocontour.geo.vectors.read import read_features, split_source
from geocontour.typing import Floats

_BUNDLED_NOTE: Final = (
    "The outline is Natural Earth's, at 1:10 million. It is approximate, often by a kilometre or "
    "more, and carries no legal standing."
)
_BETTER_BORDERS_NOTE: Final = (
    "The land borders are OpenStreetMap's. The rest of the outline is Natural Earth's, at 1:10 "
    "million, which is often wrong by a kilometre or more. It carries no legal standing."
)
_NEIGHBOURS_NOTE: Final = (
    "Coast and land border were told apart by Natural Earth's outlines, which are approximate and "
    "carry no legal standing."
)
_LOW_WATER: Final = "low-water line"
_PREPARED = threading.Lock()  # GEOS builds a prepared geometry's index on use


@dataclass(frozen=True, kw_only=True, eq=False)
class Territory:
    """The land on which stations may stand, lakes included.

    Attributes
    ----------
    geometry
        Valid, in one continuous range of longitude, which may pass 180.
    lines
        The boundary on which the limit applies.
    edge
        The boundary of `geometry`, before official lines replaced any of it.
    home
        The bundled countries that it is, or lies in.
    false_land
        Bundled land that is sea according to the user's outline; None without such an outline.
    other_land
        Bundled land that a user's outline leaves out; None without such an outline.
    before_shore
        The same territory before its coast was moved to a terrain's shore; None if it was not.
    """

    name: str
    geometry: shapely.MultiPolygon = field(repr=False)
    lines: Lines = field(repr=False)
    edge: Lines = field(repr=False)
    home: frozenset[str]
    false_land: shapely.MultiPolygon | None = field(default=None, repr=False)
    other_land: shapely.MultiPolygon | None = field(default=None, repr=False)
    before_shore: "Territory | None" = field(default=None, repr=False)
    inputs: tuple[InputFile, ...]
    assumptions: tuple[str, ...]
    credits: tuple[str, ...]

    @property
    def bounds(self) -> Bounds:
        """The box round the outline."""
        return Bounds(*self.geometry.bounds)

    @property
    def error_description(self) -> str:
        """How far from its lines the true boundary may lie, in words."""
        return self.lines.error_description

    def citing_openstreetmap(self) -> "Territory":
        """Return the same with the bundled borders among its inputs and credits."""
        if BORDERS_CREDIT in self.credits:
            return self
        inputs = (*self.inputs, InputFile.of("world borders", BORDERS_FILE))
        return replace(self, inputs=inputs, credits=(*self.credits, BORDERS_CREDIT))

    def unwrap(self, lon: ArrayLike) -> Floats:
        """Return longitudes in the territory's range."""
        west, _, east, _ = self.bounds
        x = np.asarray(lon, dtype=np.float64)
        return x + 360 * np.round(((west + east) / 2 - x) / 360)

    def align(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """Return a geometry with each of its parts in the territory's longitudes."""
        parts = single_parts(geometry)
        middles = shapely.bounds(parts)[:, ::2].mean(axis=1)
        shifts = 360 * np.round((self.unwrap(middles) - middles) / 360)
        if not shifts.any():
            return geometry
        return shapely.union_all([shift_east(*pair) for pair in zip(parts, shifts, strict=True)])

    def contains(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        """Tell which points lie in the territory or on its outline."""
        with _PREPARED:
            shapely.prepare(self.geometry)
            return np.asarray(shapely.intersects_xy(self.geometry, self.unwrap(lon), lat))

    def land(self, bounds: Bounds) -> list[shapely.Polygon]:
        """Return all land in a box, ours and foreign, cut to the box. Polygons may overlap."""
        box = Bounds(*bounds)
        if self.false_land is None:
            return [piece for _, parts in world_parts(box) for piece in clip_to_box(parts, box)]
        pieces = list(clip_to_box(shapely.get_parts(self.geometry), box))
        for country, parts in world_parts(box):
            if country.name not in self.home:
                pieces.extend(clip_to_box(parts, box))
            else:
                sea = shapely.multipolygons(clip_to_box(shapely.get_parts(self.false_land), box))
                near = clip_to_box(parts, box)
                pieces.extend(near if sea is None else polygons_of(shapely.difference(near, sea)))
        return pieces

    def neighbours(self, bounds: Bounds) -> list[tuple[str, shapely.MultiPolygon]]:
        """Return the name and the land of what lies round the territory, cut to a box."""
        return land_around(self.geometry, self.home, bounds)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Source:
    """One value of ``country``."""

    name: str
    parts: Shapes
    inputs: tuple[InputFile, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def is_bundled(self) -> bool:
        return not self.inputs


def load_territory(
    country: str | Path | Sequence[str | Path],
    *,
    layer: str | None = None,
    where: Sequence[str] = (),
    low_water_line: str | Path | None = None,
    borders: str | Path | None = None,
    as_released: bool = False,
) -> Territory:
    """Build a territory from bundled countries, the user's files, or both.

    Parameters
    ----------
    country
        English names, ISO codes or GIS files. Several are merged.
    layer, where
        The layer of the files, and ``FIELD=VALUE`` tests that choose their features.
    low_water_line, borders
        Line layers. Each replaces the part of the outline's boundary that it runs along.
    as_released
        Draw the boundary of maps that record no boundary error: Natural Earth's land borders,
        and a file's outline with any waters that it includes.

    Returns
    -------
    Territory
        The land in degrees of WGS 84, and its boundary divided into the coast and the land
        borders on which RR No. 5.502 sets a pfd limit.

    Raises
    ------
    InputError
        If a name is not known, or a file is damaged, ambiguous or holds the wrong kind of shape.

    Examples
    --------
    >>> sorted(load_territory("Portugal").lines.lengths_km())  # "" is the coast
    ['', 'Spain']
    """
    items = [country] if isinstance(country, str | os.PathLike) else country
    names = list(dict.fromkeys(map(str, items)))
    sources = [_source(name, layer, where) for name in names]
    if not sources:
        raise InputError("No country is given. Add country: a name, an ISO code or a GIS file.")
    for source in sources:
        check_latitudes(source.name, source.parts)
    is_bundled = all(source.is_bundled for source in sources)
    if is_bundled and (layer or where):
        raise InputError(
            "country_layer and country_where choose from a GIS file, but country names none. "
            "Give the file, or drop them."
        )
    named = {split_source(item)[1] for item, s in zip(names, sources, strict=True) if s.inputs}
    if layer and not named & {None, layer}:
        raise InputError(
            f"country_layer is {layer!r}, but the country's file names another layer. Give one."
        )
    official = {
        role: (read_features(path, dimension=1), split_source(path)[0].name)
        for role, path in {_LOW_WATER: low_water_line, "borders": borders}.items()
        if path
    }
    drawn = {
        role: _lines_of(features.geometries, name) for role, (features, name) in official.items()
    }
    if is_bundled:
        territory = _from_bundled(sources, as_released=as_released)
    else:
        territory = _from_files(sources, drawn, as_released=as_released)
    for role, (features, name) in official.items():
        lines, note = with_official(
            territory.lines, territory.align(drawn[role]), is_coast=role != "borders", source=name
        )
        territory = replace(
            territory,
            lines=lines,
            inputs=territory.inputs + features.inputs(role),
            assumptions=(
                *territory.assumptions,
                *features.assumptions,
                *features.unused_points,
                note,
            ),
        )
    return territory


def _source(text: str, layer: str | None, where: Sequence[str]) -> _Source:
    path, _ = split_source(text)
    # os.path never raises, whatever the text.
    is_file, is_folder = os.path.isfile(path), os.path.isdir(path)  # noqa: PTH112, PTH113
    if is_folder and text.strip():
        is_file = path.suffix.lower() == ".gdb" or any(path.glob("*.[sS][hH][pP]"))
    is_bare = text == path.name
    if (is_bare and not path.suffix and match_country(text)) or not is_file:
        name = path.name if is_folder and match_country(path.name) else text
        if not match_country(name) and (set(text) & set("/\\") or path.suffix[1:].isalnum()):
            raise InputError(f"{path} is not a GIS file, or does not exist. Check the path.")
        country = find_country(name)
        note = f"The folder {path.name} holds no Shapefile, so it was taken as a country's name."
        return _Source(name=country.name, parts=country.parts, notes=(note,) * is_folder)

    features = read_features(text, layer=layer, where=where, dimension=2)
    parts, notes = _areas_of(single_parts(features.geometries), path.name)
    notes = (*features.assumptions, *features.unused_points, *notes)
    if faulty := int((~shapely.is_valid(parts)).sum()):
        notes += (f"Invalid polygons of {path.name} were repaired: {faulty}.",)
    parts = polygons_of(repair_shapes(parts))
    if not len(parts):
        raise InputError(
            f"{path} holds no polygon. Give the country's area; lines go in low_water_line "
            "and borders."
        )
    if len(features) > 1:
        notes += (f"The {len(features):,} features of {path.name} were merged into one outline.",)
    values = [test.partition("=")[2].strip().strip("'\"") for test in where]
    name = f"{path.stem} ({', '.join(values)})" if values else path.stem
    return _Source(name=name, parts=parts, inputs=features.inputs("outline"), notes=notes)


def _areas_of(shapes: Shapes, source: str) -> tuple[Shapes, tuple[str, ...]]:
    """Return a file's polygons, with the land that it draws as closed lines."""
    dimension = shapely.get_dimensions(shapes)
    parts, lines = shapes[dimension == 2], shapes[dimension == 1]
    if not len(lines):
        return parts, ()
    enclosed = polygons_of(shapely.build_area(shapely.union_all(lines)))
    if len(parts):  # a frame round the land, or the edge of its waters, is not more land
        inner = shapely.STRtree(shapely.point_on_surface(repair_shapes(parts)))
        enclosed = np.delete(enclosed, inner.query(enclosed, "contains")[0])
    parts = np.concatenate([parts, enclosed])
    _, touching = shapely.STRtree(lines).query(repair_shapes(parts), "intersects")
    loose = np.delete(lines, touching)
    if len(parts) and len(loose):
        lon, lat = shapely.get_coordinates(loose[0])[0]
        raise InputError(
            f"{source} has {len(loose):,} line(s) that are not the edge of any land, the first "
            f"at latitude {lat:.4f}, longitude {lon:.4f}. Close them if they are coasts, or else "
            "remove them."
        )
    return parts, (f"The lines in {source} count only where they enclose land.",)


def _lines_of(geometries: Shapes, source: str) -> shapely.MultiLineString:
    parts = single_parts(geometries)
    lines = parts[(shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)]
    if not len(lines):
        raise InputError(
            f"{source} holds no line. Give a line layer: a polygon does not say which of its "
            "edges are coast, and belongs in country."
        )
    if areas := len(polygons_of(parts)):
        raise InputError(
            f"{source} holds {areas:,} polygon(s) among its lines. A polygon does not say which of "
            "its edges are meant: convert it to lines in a GIS, or remove it."
        )
    return shapely.multilinestrings(lines)


def _territory(sources: list[_Source], notes: Sequence[str], **fields: Any) -> Territory:
    files = [file for source in sources for file in source.inputs]
    return Territory(
        name=" + ".join(dict.fromkeys(source.name for source in sources)),
        inputs=(*files, InputFile.of("world outlines", WORLD_FILE)),
        assumptions=(*notes, *(note for source in sources for note in source.notes)),
        credits=(WORLD_CREDIT,),
        edge=fields["lines"],
        **fields,
    )


def _from_bundled(sources: list[_Source], *, as_released: bool) -> Territory:
    home = frozenset(source.name for source in sources)
    outline, lines = natural_earth([source.parts for source in sources], home)
    if as_released or not (lines.label > COAST).any():
        return _territory(sources, [_BUNDLED_NOTE], geometry=outline, lines=lines, home=home)
    outline, lines = with_better_borders(outline, lines, home)
    notes = [_BETTER_BORDERS_NOTE if Origin.OPENSTREETMAP in lines.origin else _BUNDLED_NOTE]
    kept = lines.only((lines.label > COAST) & (lines.origin == Origin.NATURAL_EARTH)).lengths_km()
    if stretches := [f"{km:,.0f} km with {name}" for name, km in kept.items() if km >= 0.5]:
        notes.append(
            "Where OpenStreetMap and Natural Earth differ on who holds an area, the land border "
            f"is Natural Earth's: {', '.join(stretches)}."
        )
    territory = _territory(sources, notes, geometry=outline, lines=lines, home=home)
    return territory.citing_openstreetmap()


def _from_files(
    sources: list[_Source], drawn: dict[str, shapely.Geometry], *, as_released: bool
) -> Territory:
    parts = made_continuous(np.concatenate([source.parts for source in sources]))
    outline = dissolve_polygons(parts)
    if len(cracks := patches(parts, outline, CRACK_KM)):
        outline = dissolve_polygons([outline, dissolve_polygons(cracks)])
    around = Surroundings.of(outline)
    waters = shapely.MultiPolygon() if as_released else waters_in(outline, around)
    if not waters.is_empty:
        outline = dissolve_polygons(outline - waters)
        around = Surroundings.of(outline)
    if len(sources) > 1:  # drawings by different hands meet less well, but never across the sea
        groups = np.split(parts, np.cumsum([len(source.parts) for source in sources])[:-1])
        gaps = patches(
            np.array([dissolve_polygons(group) for group in groups]), outline, MISMATCH_KM / 2
        )
        foreign = dissolve_polygons(
            [v for name, v in around.by_country.items() if name not in around.home]
        )
        outline = dissolve_polygons(
            [outline, *polygons_of((dissolve_polygons(gaps) & around.land) - foreign)]
        )

    holes = holes_of(outline)
    contents = around.hole_contents(holes)
    for role, lines in drawn.items():
        for index in shapely.STRtree(holes).query(lines, "dwithin", distance=0.002):
            ring = holes[index].exterior
            near = buffer_by_km(lines & buffer_by_km(ring, 0.5), 0.5)
            if contents[index] is None and (ring & near).length > ring.length / 2:
                contents[index] = UNNAMED if role == "borders" else ""
    is_lake = np.array([content is None for content in contents], dtype=bool)
    outline = with_holes(outline, ~is_lake)
    enclaves = [(name, hole) for name, hole in zip(contents, holes, strict=True) if name]
    across = around.land_across()
    lines, false_land = around.classify(outline, across, enclaves)

    notes = [_NEIGHBOURS_NOTE]
    if not waters.is_empty:
        lines = with_cut_coast(lines, waters)
        notes.append(
            f"The outline includes {area_km2(waters):,.0f} km² of sea, such as territorial waters. "
            "It was cut back to the coast."
        )
        logging.getLogger(__name__).warning(notes[-1])
    rings = shapely.get_rings(shapely.get_parts(around.rough))
    spacing_km = corner_spacing_km(*shapely.get_coordinates(rings, return_index=True))
    if around.is_known and spacing_km > MISMATCH_KM and not as_released:
        notes.append(
            Assumption(
                f"The outline's corners are about {spacing_km:,.0f} km apart. Unless the boundary "
                "runs straight between them, it may lie farther off than the estimated error.",
                advice="Give a more detailed outline, or --boundary-error.",
            )
        )
        logging.getLogger(__name__).warning(notes[-1])
    if bundled := [source.name for source in sources if source.is_bundled]:
        notes.append(f"So is the outline of {' and '.join(bundled)}, which is Natural Earth's.")
    if lakes := int((~is_sliver(holes[is_lake])).sum()):
        notes.append(
            f"Holes in the outline taken as lakes, with no receivers: {lakes:,}. "
            "If one is another country's enclave, draw it in a borders layer."
        )
    for name, km in lines.lengths_km().items():
        if name in around.home:
            notes.append(f"{km:,.0f} km of the outline run through {name}: taken as land border.")
    territory = _territory(
        sources,
        notes,
        geometry=outline,
        lines=lines,
        home=frozenset(around.home),
        false_land=false_land,
        other_land=shapely.MultiPolygon(list(polygons_of(np.array([*across.values()], object)))),
    )
    return territory if waters.is_empty else territory.citing_openstreetmap()
