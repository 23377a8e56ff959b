"""Side modules: F.1669 masks, F.1495 criteria and C/I between GSO networks.

A name is imported on first use, so each tool loads only what it needs. The parts behind these
names, such as single equations, are in the packages `f1669`, `f1495` and `ci`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geocontour.sharing.ci import CiResult, CiStudy, compute_ci, parse_emission, read_ci_study
    from geocontour.sharing.f1495 import (
        Atpc,
        FsCriteriaResult,
        FsObjectives,
        InterferenceStatistics,
        check_fs_criteria,
        derive_fs_criteria,
        distribution_statistics,
        histogram_statistics,
        read_interference,
        series_statistics,
    )
    from geocontour.sharing.f1669 import (
        MaskResult,
        MaskStudy,
        check_mask,
        check_mask_links,
        explain_mask,
        locate_masks,
        read_mask_study,
    )

__all__ = [
    "Atpc",
    "CiResult",
    "CiStudy",
    "FsCriteriaResult",
    "FsObjectives",
    "InterferenceStatistics",
    "MaskResult",
    "MaskStudy",
    "check_fs_criteria",
    "check_mask",
    "check_mask_links",
    "compute_ci",
    "derive_fs_criteria",
    "distribution_statistics",
    "explain_mask",
    "histogram_statistics",
    "locate_masks",
    "parse_emission",
    "read_ci_study",
    "read_interference",
    "read_mask_study",
    "series_statistics",
]

_PACKAGES = {
    "ci": ("CiResult", "CiStudy", "compute_ci", "parse_emission", "read_ci_study"),
    "f1495": (
        "Atpc", "FsCriteriaResult", "FsObjectives", "InterferenceStatistics", "check_fs_criteria",
        "derive_fs_criteria", "distribution_statistics", "histogram_statistics",
        "read_interference", "series_statistics",
    ),
    "f1669": (
        "MaskResult", "MaskStudy", "check_mask", "check_mask_links", "explain_mask",
        "locate_masks", "read_mask_study",
    ),
}  # fmt: skip


if not TYPE_CHECKING:  # which would otherwise accept a misspelt name

    def __getattr__(name: str) -> Any:
        for package, names in _PACKAGES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{package}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
