"""One site check as a GeoPackage: the site, its worst path, and the boundary coloured by pfd."""

import os
from dataclasses import asdict, fields
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from geocontour.angles import wrap_deg
from geocontour.constants import MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import check_writable
from geocontour.geo.measure import unit_vectors
from geocontour.output.figures import FAIL, INK, PASS, PFD_COLOURS, PFD_STEPS_DB
from geocontour.output.gis.geopackage import VectorLayer, write_layers
from geocontour.output.gis.styles import Category, categorized_style, line, marker, single_style
from geocontour.output.site.text import floor_db, headline
from geocontour.s1712.site.check import SiteCheck
from geocontour.s1712.site.verdict import WorstPoint

_WAIVED = "Limit waived"
_BANDS = (
    f"{-PFD_STEPS_DB[0]} dB or more under the limit",
    *(
        f"{-high} to {-low} dB under the limit"
        if high <= 0
        else f"{low} to {high} dB over the limit"
        for low, high in pairwise(PFD_STEPS_DB)
    ),
    f"More than {PFD_STEPS_DB[-1]} dB over the limit",
)


def check_site_layers_path(path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Refuse, before any long work, a path that `write_site_layers` would refuse."""
    if Path(path).suffix.lower() != ".gpkg":
        raise InputError(
            f"Cannot write one site to {path}. End the name in .gpkg for its map layers, or use "
            "--report for a PDF. Tables are for the results of --stations."
        )
    check_writable(Path(path), overwrite=overwrite)


def write_site_layers(
    check: SiteCheck, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a site check (S.1712 Method 3) as a GeoPackage with QGIS styles.

    Parameters
    ----------
    check
        What `check_site` returned.
    path
        The ``.gpkg`` file. Its layers are ``site``, ``worst_path`` and ``boundary``, which has the
        pfd in dB(W/(m² · 10 MHz)) at every point that was tested.
    overwrite
        Replace a file that exists.
    """
    check_site_layers_path(path, overwrite=overwrite)
    record = {
        "kind": "site",
        "model": MODEL_EDITION,
        "settings": check.study.as_dict(),
        "assumptions": check.assumptions,
        "credits": check.credits,
        "inputs": check.inputs,
    }
    layers = [_site_layer(check), _path_layer(check), _boundary_layer(check)]
    write_layers(path, layers, record, overwrite=overwrite)


def _site_layer(check: SiteCheck) -> VectorLayer:
    verdict = "complies" if check.complies else "fails"
    symbol = marker(PASS if check.complies else FAIL, shape="star", size_mm=6, outline="#ffffff")
    cautious = {
        "margin_db": check.margin_db,
        "firm_margin_db": check.firm_margin_db,
        "max_eirp_dbw": check.max_eirp_dbw,
    }
    values = {
        "name": check.study.name,
        "verdict": verdict,
        "firm": "yes" if check.firm else "no",
        "summary": headline(check),
        **{name: np.nan if db is None else floor_db(db) for name, db in cautious.items()},
        "at_least": check.at_least,
        "diameter_m": check.diameter_m,
        "eirp_dbw": check.eirp_dbw,
        "height_m": check.height_m,
        "ground_m": check.ground_m,
        "warnings": " ".join(check.warnings),
    }
    return VectorLayer(
        name="site",
        geometry_type="Point",
        geometry=[shapely.Point(check.lon_deg, check.lat_deg)],
        fields={name: np.array([value]) for name, value in values.items()},
        style=categorized_style("verdict", [Category(value=verdict, label=verdict, symbol=symbol)]),
        description="The station and its verdict (ITU-R S.1712, Method 3).",
    )


def _path_layer(check: SiteCheck) -> VectorLayer:
    """Return the worst path; no row if no limit applies within reach."""
    paths = [check.worst] if check.worst else []
    return VectorLayer(
        name="worst_path",
        geometry_type="MultiLineString",
        geometry=[_great_circle(check.lon_deg, check.lat_deg, worst) for worst in paths],
        fields={f.name: [asdict(worst)[f.name] for worst in paths] for f in fields(WorstPoint)},
        style=single_style(line(INK, width_mm=0.6)),
        description="The path to the point of the boundary that comes nearest to its limit.",
    )


def _great_circle(lon_deg: float, lat_deg: float, worst: WorstPoint) -> shapely.LineString:
    start, end = unit_vectors([lon_deg, worst.lon_deg], [lat_deg, worst.lat_deg])
    x, y, z = np.linspace(start, end, 2 + int(worst.distance_km / 5)).T
    lon = lon_deg + wrap_deg(np.degrees(np.arctan2(y, x)) - lon_deg)
    return shapely.linestrings(lon, np.degrees(np.arctan2(z, np.hypot(x, y))))


def _boundary_layer(check: SiteCheck) -> VectorLayer:
    paths, receivers = check.paths, check.paths.receivers
    limit_db = np.where(np.isfinite(check.limit_db), check.limit_db, np.nan)
    excess_db = check.pfd_db - limit_db
    bands = np.array(_BANDS)[np.digitize(excess_db, PFD_STEPS_DB, right=True)]
    unlimited = _WAIVED
    if check.margin_db is None:
        unlimited, limit_db = "No pfd limit for this dish", np.full_like(limit_db, np.nan)
    bands = np.where(np.isnan(limit_db), unlimited, bands)
    categories = [
        Category(value=band, label=band, symbol=marker(colour, size_mm=1.8))
        for band, colour in zip((unlimited, *_BANDS), ("#a0a0a0", *PFD_COLOURS), strict=True)
        if band in bands
    ]
    return VectorLayer(
        name="boundary",
        geometry_type="Point",
        geometry=shapely.points(receivers.lon, receivers.lat),
        fields={
            "pfd_db": check.pfd_db,
            "limit_db": limit_db,
            "margin_db": limit_db - check.pfd_db,
            "band": bands,
            "kind": np.where(receivers.is_coast, "coast", "land"),
            "neighbour": receivers.neighbour,
            "distance_km": paths.distance_km,
            "bearing_deg": paths.bearing_deg,
            "loss_db": paths.loss_db,
            "gain_dbi": paths.gain_dbi,
            "shielding_db": paths.shielding_db,
            "mechanism": paths.mechanism,
            "has_gap": paths.has_gap,
        },
        style=categorized_style("band", categories),
        description="The pfd in dB(W/(m² · 10 MHz)) at each point of the boundary that was tested.",
    )
