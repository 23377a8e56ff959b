"""One site check as a GeoPackage: the site, its worst path, and the boundary coloured by pfd."""

import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from geocontour.constants import MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import check_writable
from geocontour.geo.measure import Shapes
from geocontour.geo.vectors.frames import Columns
from geocontour.output.figures import FAIL, INK, PASS, PFD_COLOURS, PFD_STEPS_DB
from geocontour.output.gis.geopackage import VectorLayer, write_layers
from geocontour.output.gis.styles import (
    Category,
    categorized_style,
    line,
    marker,
    single_style,
    under_rule,
)
from geocontour.output.site.text import floor_db, headline
from geocontour.s1712.site.check import SiteCheck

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
        "rule_notice": check.rule_notice,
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
    label = under_rule(verdict, check.rule_notice)
    geometry, columns = check.layer_table("site")
    cautious = {
        name: np.array([np.nan if (db := getattr(check, name)) is None else floor_db(db)])
        for name in ("margin_db", "firm_margin_db", "max_eirp_dbw")
    }
    return VectorLayer(
        name="site",
        geometry_type="Point",
        geometry=geometry,
        fields={**columns, **cautious, "summary": [headline(check)]},
        style=categorized_style("verdict", [Category(value=verdict, label=label, symbol=symbol)]),
        description="The station and its verdict (ITU-R S.1712, Method 3).",
    )


def _path_layer(check: SiteCheck) -> VectorLayer:
    """Return the worst path; no row if no limit applies within reach."""
    geometry, columns = check.layer_table("worst_path")
    return VectorLayer(
        name="worst_path",
        geometry_type="MultiLineString",
        geometry=geometry,
        fields=columns,
        style=single_style(line(INK, width_mm=0.6)),
        description="The path to the point of the boundary that comes nearest to its limit.",
    )


def _boundary_layer(check: SiteCheck) -> VectorLayer:
    return boundary_layer(
        *check.layer_table("boundary"),
        notice=check.rule_notice,
        description="The pfd in dB(W/(m² · 10 MHz)) at each point of the boundary that was tested.",
        unlimited="No pfd limit for this dish" if check.margin_db is None else _WAIVED,
    )


def boundary_layer(
    geometry: Sequence[Any] | Shapes,
    columns: Columns,
    *,
    notice: str | None,
    description: str,
    unlimited: str = _WAIVED,
) -> VectorLayer:
    """Return points of the boundary, coloured by their column ``margin_db``."""
    excess_db = -np.asarray(columns["margin_db"])
    bands = np.array(_BANDS)[np.digitize(excess_db, PFD_STEPS_DB, right=True)]
    bands = np.where(np.isnan(columns["limit_db"]), unlimited, bands)
    categories = [
        Category(
            value=band,
            label=under_rule(band, notice),
            symbol=marker(colour, size_mm=1.8),
        )
        for band, colour in zip((unlimited, *_BANDS), ("#a0a0a0", *PFD_COLOURS), strict=True)
        if band in bands
    ]
    return VectorLayer(
        name="boundary",
        geometry_type="Point",
        geometry=geometry,
        fields={**columns, "band": bands},
        style=categorized_style("band", categories),
        description=description,
    )
