"""Deployment contours and site checks for 13.75-14 GHz earth stations (ITU-R S.1712).

The public API is `__all__` here, in `geocontour.p452` and in `geocontour.sharing`. A name is
imported on first use, so that importing the package loads neither numba nor the GIS libraries.
"""

import importlib
from typing import TYPE_CHECKING, Any

from geocontour._version import __version__

if TYPE_CHECKING:
    from geocontour import p452, sharing
    from geocontour.errors import (
        DownloadError,
        GeocontourError,
        InputError,
        LimitError,
        MissingTerrainError,
        OutputError,
    )
    from geocontour.output.ci_plot import plot_ci
    from geocontour.output.contour_files import write_contours
    from geocontour.output.fs_criteria_plot import plot_fs_criteria
    from geocontour.output.mask_files import write_mask
    from geocontour.output.mask_plots import plot_mask
    from geocontour.output.publish import plot_map, write_map
    from geocontour.output.report import write_report
    from geocontour.output.separation_layers import write_separation_zone
    from geocontour.output.stations import write_stations
    from geocontour.output.stored import StoredContours, read_contours
    from geocontour.output.terrain_cache import download_terrain
    from geocontour.s1712.audit import Audit, audit_contours
    from geocontour.s1712.carriers import Carrier
    from geocontour.s1712.contour_map import ContourMap
    from geocontour.s1712.contours import compute_contours
    from geocontour.s1712.separation import Separation, check_separation
    from geocontour.s1712.separation_study import SeparationStudy
    from geocontour.s1712.separation_zone import SeparationZone, compute_separation_zone
    from geocontour.s1712.site import SiteCheck, check_site
    from geocontour.s1712.site_study import SiteStudy
    from geocontour.s1712.stations import StationsCheck, check_stations
    from geocontour.s1712.study import Agreement, ContourStudy, Level
    from geocontour.s1712.study_file import load_study

__all__ = [
    "Agreement",
    "Audit",
    "Carrier",
    "ContourMap",
    "ContourStudy",
    "DownloadError",
    "GeocontourError",
    "InputError",
    "Level",
    "LimitError",
    "MissingTerrainError",
    "OutputError",
    "Separation",
    "SeparationStudy",
    "SeparationZone",
    "SiteCheck",
    "SiteStudy",
    "StationsCheck",
    "StoredContours",
    "__version__",
    "audit_contours",
    "check_separation",
    "check_site",
    "check_stations",
    "compute_contours",
    "compute_separation_zone",
    "download_terrain",
    "load_study",
    "p452",
    "plot_ci",
    "plot_fs_criteria",
    "plot_map",
    "plot_mask",
    "read_contours",
    "sharing",
    "write_contours",
    "write_map",
    "write_mask",
    "write_report",
    "write_separation_zone",
    "write_stations",
]

_SUBPACKAGES = ("p452", "sharing")
_MODULES = {
    "errors": (
        "DownloadError",
        "GeocontourError",
        "InputError",
        "LimitError",
        "MissingTerrainError",
        "OutputError",
    ),
    "output.ci_plot": ("plot_ci",),
    "output.contour_files": ("write_contours",),
    "output.fs_criteria_plot": ("plot_fs_criteria",),
    "output.mask_files": ("write_mask",),
    "output.mask_plots": ("plot_mask",),
    "output.publish": ("plot_map", "write_map"),
    "output.report": ("write_report",),
    "output.separation_layers": ("write_separation_zone",),
    "output.stations": ("write_stations",),
    "output.stored": ("StoredContours", "read_contours"),
    "output.terrain_cache": ("download_terrain",),
    "s1712.audit": ("Audit", "audit_contours"),
    "s1712.carriers": ("Carrier",),
    "s1712.contour_map": ("ContourMap",),
    "s1712.contours": ("compute_contours",),
    "s1712.separation": ("Separation", "check_separation"),
    "s1712.separation_study": ("SeparationStudy",),
    "s1712.separation_zone": ("SeparationZone", "compute_separation_zone"),
    "s1712.site": ("SiteCheck", "check_site"),
    "s1712.site_study": ("SiteStudy",),
    "s1712.stations": ("StationsCheck", "check_stations"),
    "s1712.study": ("Agreement", "ContourStudy", "Level"),
    "s1712.study_file": ("load_study",),
}

if not TYPE_CHECKING:  # which would otherwise accept a misspelt name

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return importlib.import_module(f"{__name__}.{name}")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
