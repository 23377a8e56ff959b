"""Filling the cache with a country's terrain, ahead of any study."""

from collections.abc import Sequence

from geocontour.geo.download import tiles as download
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines.territory import load_territory
from geocontour.progress import Progress, silent
from geocontour.s1712.study.settings import ContourStudy

_REACH_KM = 400.0  # receivers outside a box still count, so their paths need terrain too


def download_terrain(
    *,
    country: str | Sequence[str],
    dem: str = "globe",
    country_layer: str | None = None,
    country_where: str | Sequence[str] = (),
    bbox: str | Sequence[float] | None = None,
    mirror: str | None = None,
    dry_run: bool = False,
    progress: Progress = silent,
) -> download.Download:
    """Fetch the tiles that a country needs, and replace those in the cache that are damaged.

    Parameters
    ----------
    country
        Names, ISO codes or GIS files. Several are merged.
    dem
        ``globe`` (30 arc-seconds) or ``copernicus-90`` (3 arc-seconds).
    country_layer, country_where
        The layer of the country's file, and ``FIELD=VALUE`` tests that choose its features.
    bbox
        West, south, east and north, in degrees. Only the tiles within about 500 km are fetched.
    mirror
        An address to download from, laid out like the public one.
    dry_run
        Only work out the tiles; contact no server.
    progress
        Called with a task's name, the work done and the total.

    Returns
    -------
    Download
        The paths of all the tiles, those that were fetched, and their rough size in megabytes.

    Raises
    ------
    DownloadError
        If a tile cannot be fetched, or fails its check. Finished tiles are kept.

    Examples
    --------
    >>> [path.name for path in download_terrain(country="Cuba", dry_run=True).paths]
    ['f10g']
    """
    study = ContourStudy.from_mapping(
        {
            "country": country,
            "country_layer": country_layer,
            "country_where": country_where,
            "bbox": bbox,
        }
    )
    territory = load_territory(study.country, layer=study.country_layer, where=study.country_where)
    needed = None
    if study.bbox:
        west, south, east, north = study.bbox
        start = float(territory.unwrap(west))
        needed = Bounds(start, south, start + ((east - west) % 360 or 360), north).grown(_REACH_KM)
    return download.download_terrain(
        product=dem,
        territory=territory,
        needed=needed,
        mirror=mirror,
        recheck=True,
        dry_run=dry_run,
        progress=progress,
    )
