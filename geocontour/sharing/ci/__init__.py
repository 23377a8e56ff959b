"""Carrier-to-interference ratios between two GSO networks, after ITU document WRS18/13."""

from geocontour.parsing.emission import Emission, parse_emission
from geocontour.sharing.ci.margins import compute_ci, margin_curve
from geocontour.sharing.ci.results import CiResult, PairResult
from geocontour.sharing.ci.study import (
    Carrier,
    CiStudy,
    Link,
    Network,
    ServicePoint,
    read_ci_study,
)

__all__ = [
    "Carrier",
    "CiResult",
    "CiStudy",
    "Emission",
    "Link",
    "Network",
    "PairResult",
    "ServicePoint",
    "compute_ci",
    "margin_curve",
    "parse_emission",
    "read_ci_study",
]
