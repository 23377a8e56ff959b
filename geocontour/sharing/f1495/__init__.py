"""Rec. ITU-R F.1495-1: criteria for time-varying interference into fixed links, 17.7-19.3 GHz."""

from geocontour.sharing.f1495.budget import Atpc
from geocontour.sharing.f1495.criteria import check_fs_criteria
from geocontour.sharing.f1495.inputs import read_interference
from geocontour.sharing.f1495.objectives import FsObjectives, derive_fs_criteria
from geocontour.sharing.f1495.results import FsCriteriaResult
from geocontour.sharing.f1495.series import SeriesCounter, series_statistics
from geocontour.sharing.f1495.statistics import (
    InterferenceStatistics,
    distribution_statistics,
    histogram_statistics,
)

__all__ = [
    "Atpc",
    "FsCriteriaResult",
    "FsObjectives",
    "InterferenceStatistics",
    "SeriesCounter",
    "check_fs_criteria",
    "derive_fs_criteria",
    "distribution_statistics",
    "histogram_statistics",
    "read_interference",
    "series_statistics",
]
