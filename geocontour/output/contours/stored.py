"""A contour study as its GeoPackage holds it, and the reading of that file."""

import functools
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final, Self
from urllib.parse import urlsplit

import numpy as np
import shapely
from numpy.typing import NDArray

from geocontour._version import __version__
from geocontour.constants import MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import Receivers
from geocontour.geo.dem.products import renewed_credit
from geocontour.geo.measure import polygons_of, shift_east
from geocontour.output.contours.assumption_record import read_assumptions
from geocontour.output.contours.relief import Relief
from geocontour.output.gis.geopackage import has_layer, read_layer
from geocontour.output.gis.record import read_attachment, read_record
from geocontour.s1712.contours.layers import Contour, ContourLayers
from geocontour.s1712.contours.result import ContourMap
from geocontour.s1712.contours.towns import Towns, towns_of
from geocontour.s1712.study.settings import ContourStudy

logger = logging.getLogger(__name__)

KIND: Final = "contours"
RELIEF_ATTACHMENT: Final = "relief.npz"


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredContours(ContourLayers):
    """A `ContourMap` without its rasters. Longitudes are continuous and may pass 180°.

    `to_geodataframe` returns any layer as a GeoDataFrame.

    Attributes
    ----------
    settings
        The study's settings as plain values. Maps read these and not `study`, so that they can be
        drawn from a file that holds settings unknown to this release.
    relief
        None if the file has lost it.
    model_edition, product_version
        What computed the result.
    highest_loss_db
        The highest loss of any cell. None in a file that does not record it.
    listed_towns
        The towns that came with the result. None for a file without that layer.
    has_early_lines
        The file records no boundary error. Its release took Natural Earth's outlines, or the user's
        outline without the terrain's shore, and tested only some points of them.
    """

    settings: Mapping[str, Any]
    height_m: float
    ceiling_db: float
    name: str
    territory: shapely.MultiPolygon
    area_km2: float
    contours: tuple[Contour, ...]
    cleared: tuple[Contour, ...]
    receivers: Receivers
    relief: Relief | None
    assumptions: tuple[str, ...]
    credits: tuple[str, ...]
    inputs: tuple[InputFile, ...]
    model_edition: str
    product_version: str
    highest_loss_db: float | None = None
    listed_towns: Towns | None = None
    has_early_lines: bool = False

    @classmethod
    def of(cls, result: ContourMap) -> Self:
        """Return what is stored of a result.

        Parameters
        ----------
        result
            What `compute_contours` returned.

        Returns
        -------
        StoredContours
            What `read_contours` would return after `write_contours`. No file is written.
        """
        settings = result.study.as_dict()
        for address in ("mirror", "scheduler"):
            settings[address] = settings[address] and _without_login(settings[address])
        return cls(
            settings=settings,
            height_m=result.height_m,
            ceiling_db=result.ceiling_db,
            name=result.name,
            territory=result.territory,
            area_km2=result.area_km2,
            contours=result.contours,
            cleared=result.cleared,
            receivers=result.receivers,
            relief=Relief.of(result.relief),
            assumptions=result.assumptions,
            credits=result.credits,
            inputs=result.inputs,
            model_edition=MODEL_EDITION,
            product_version=__version__,
            highest_loss_db=result.highest_loss_db,
            listed_towns=result.towns,
        )

    @functools.cached_property
    def study(self) -> ContourStudy:
        """The settings, ready to be run again."""
        try:
            return ContourStudy.from_mapping(self.settings)
        except InputError as error:
            raise InputError(
                f"This release cannot repeat a study by geocontour {self.product_version}: "
                f"{error} Use that release or a later one."
            ) from error

    @functools.cached_property
    def towns(self) -> Towns:  # type: ignore[override]
        """The towns of the file, or the bundled ones if it has no such layer."""
        if self.listed_towns is not None:
            return self.listed_towns
        return towns_of(self.territory, self.receivers, self.settings.get("bbox"))

    @property
    def centre_lon_deg(self) -> float:
        """The middle of the territory's longitudes."""
        west, _, east, _ = self.territory.bounds
        return float(west + east) / 2

    def unwrap(self, lon: Any) -> NDArray[np.float64]:
        """Return longitudes in the territory's range."""
        return np.add(lon, _turns_deg(lon, self.centre_lon_deg))


def read_contours(path: str | os.PathLike[str]) -> StoredContours:
    """Read the GeoPackage of a contour study. No other file is needed.

    Parameters
    ----------
    path
        A ``.gpkg`` file that `write_contours` or ``geocontour contours`` wrote, in this release or
        an earlier one.

    Returns
    -------
    StoredContours
        The zones of S.1712 Method 2, with losses in dB and areas in km², and the receivers, towns,
        settings and assumptions. Shapes are in degrees of WGS 84.

    Raises
    ------
    InputError
        If the file is not a contour study by geocontour, is damaged, or is in a newer format.
    """
    path = Path(path)
    record = read_record(path)
    if record.get("kind") != KIND:
        raise InputError(
            f"{path} holds a result of the kind {record.get('kind')!r}, not contours. Give a file "
            "that `geocontour contours` wrote."
        )
    try:
        return _stored(path, record)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} was changed after it was written ({type(error).__name__}: {error}). Use the "
            "original file, or repeat the study."
        ) from error


def _stored(path: Path, record: Mapping[str, Any]) -> StoredContours:
    result = record["result"]
    centre_deg = float(result["centre_lon_deg"])
    highest_db = result.get("highest_loss_db")
    levels = [(level["name"], level["loss_db"]) for level in record["levels"]]
    packed = read_attachment(path, RELIEF_ATTACHMENT)
    relief = Relief.unpacked(packed) if packed else None
    if relief is None:
        logger.warning("%s has lost its relief, so maps of it have no shading.", path)
    territory = _joined(read_layer(path, "territory")[0], centre_deg)
    if territory.is_empty:
        raise ValueError("the territory is empty")
    names = " ".join(item["path"] for item in record["inputs"])
    return StoredContours(
        # Before these settings existed, both errors were 0.
        settings={"terrain_error_m": 0.0, "boundary_error_m": 0.0} | dict(record["settings"]),
        has_early_lines="boundary_error_m" not in record["settings"],
        height_m=float(result["height_m"]),
        ceiling_db=float(result["ceiling_db"]),
        name=str(result["name"]),
        territory=territory,
        area_km2=float(result["area_km2"]),
        contours=_read_levels(path, "contours", levels, centre_deg),
        cleared=_read_levels(path, "cleared", levels, centre_deg),
        receivers=_read_receivers(path, centre_deg),
        relief=relief,
        assumptions=read_assumptions(record),
        credits=tuple(renewed_credit(text, names=names) for text in record["credits"]),
        inputs=tuple(
            InputFile(role=item["role"], path=item["path"], sha256=item["sha256"])
            for item in record["inputs"]
        ),
        model_edition=record["model_edition"],
        product_version=record["product_version"],
        highest_loss_db=None if highest_db is None else float(highest_db),
        listed_towns=_read_towns(path, centre_deg) if has_layer(path, "towns") else None,
    )


def _read_levels(
    path: Path, layer: str, levels: list[tuple[str, float]], centre_deg: float
) -> tuple[Contour, ...]:
    shapes, columns = read_layer(path, layer)
    if list(zip(columns["contour"], columns["loss_db"], strict=True)) != levels:
        raise ValueError(f"the rows of {layer!r} are not the recorded levels")
    return tuple(
        Contour(
            name=name, loss_db=loss_db, geometry=_joined(shape, centre_deg), area_km2=float(km2)
        )
        for (name, loss_db), shape, km2 in zip(levels, shapes, columns["area_km2"], strict=True)
    )


def _read_receivers(path: Path, centre_deg: float) -> Receivers:
    points, columns = read_layer(path, "receivers")
    lon = shapely.get_x(points)
    return Receivers(
        lon=lon + _turns_deg(lon, centre_deg),
        lat=shapely.get_y(points),
        is_coast=np.array(columns["kind"], dtype=str) == "coast",
        neighbour=np.array([name or "" for name in columns["neighbour"]], dtype=str),
        ground_m=np.array(columns["ground_m"], dtype=np.float64),
        shift_km=np.array(columns["shift_km"], dtype=np.float64),
        height_m=np.array(columns["height_m"], dtype=np.float64),
    )


def _read_towns(path: Path, centre_deg: float) -> Towns:
    """Read the towns, which a user may have renamed, added to or thinned out."""
    points, columns = read_layer(path, "towns")
    lon, lat, _, _ = shapely.bounds(points).T
    towns = Towns(
        name=np.array([str(name or "") for name in columns["name"]], dtype=object),
        population=np.array([people or 0 for people in columns["population"]], np.int64).clip(0),
        lon=lon + _turns_deg(lon, centre_deg),
        lat=lat,
    )
    return towns.take(np.flatnonzero(np.abs(lat) < 90))


def _turns_deg(lon: Any, centre_deg: float) -> NDArray[np.float64]:
    return 360 * np.round((centre_deg - np.asarray(lon, dtype=np.float64)) / 360)


def _joined(geometry: Any, centre_deg: float) -> shapely.MultiPolygon:
    """Undo the cut at the antimeridian."""
    parts = polygons_of(geometry)
    west, _, east, _ = shapely.bounds(parts).T
    moves_deg = _turns_deg((west + east) / 2, centre_deg)
    if moves_deg.any():
        for move_deg in np.unique(moves_deg):
            parts[moves_deg == move_deg] = shift_east(parts[moves_deg == move_deg], move_deg)
        cut = (west == -180) | (east == 180)
        parts = np.concatenate([parts[~cut], polygons_of(shapely.union_all(parts[cut]))])
    return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()


def _without_login(address: str) -> str:
    """Drop a user name and password, since results are passed on and published."""
    login, at, _ = urlsplit(address).netloc.rpartition("@")
    return address.replace(login + at, "", 1)
