"""What a C/I study gives: each link's terms, each pair's margin, and the verdict."""

from dataclasses import dataclass

from geocontour.parsing.emission import Emission
from geocontour.sharing.ci.links import Signal
from geocontour.sharing.ci.rules import Adjustment


@dataclass(frozen=True, kw_only=True)
class LinkTerms:
    """The uplink or the downlink of a pair, at its worst test points.

    Where no interference reaches it, `no_interference` says why and the terms of C/I are None.
    `off_axis_deg` is the angle between the satellites at the interfering station on the uplink,
    and at the wanted station on the downlink.
    """

    carrier: Signal
    noise_dbw: float | None
    c_n_db: float | None
    no_interference: str | None = None
    interference: Signal | None = None
    off_axis_deg: float | None = None
    c_i_db: float | None = None
    simplified_c_i_db: float | None = None
    adjustment: Adjustment | None = None
    adjusted_c_i_db: float | None = None


@dataclass(frozen=True, kw_only=True)
class PairResult:
    """One wanted carrier against one interfering carrier.

    The margin is `adjusted_c_i_db` - `required_c_i_db` + `additional_margin_db`; it and the
    ratios are infinite where there is no interference. `c_n_basis` says which C/N the criterion
    uses: "objective", "computed" or None. The margin is 0 dB or more at `least_spacing_deg` and
    beyond; that is None if no spacing clears the pair. `unresolved` names each path that shares
    a frequency and is not computed. The margin leaves it out, so the pair cannot comply.
    """

    wanted: str
    interfering: str
    wanted_emission: Emission
    interfering_emission: Emission
    complies: bool
    margin_db: float
    up: LinkTerms | None
    down: LinkTerms | None
    c_n_db: float | None
    c_i_db: float
    simplified_c_i_db: float
    adjusted_c_i_db: float
    criterion: str | None
    c_n_basis: str | None
    c_n_objective_db: float | None
    required_c_i_db: float | None
    additional_margin_db: float
    least_spacing_deg: float | None
    unresolved: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CiResult:
    """Every pair, and the worst of them.

    `spacing_deg` and `least_spacing_deg` are between nominal positions; `closest_spacing_deg`
    allows for station-keeping. `least_spacing_satellite_deg` is where the interfering satellite
    would then be. `verdict` is "fail" if a margin is negative, "unresolved" if a path that is
    not computed could still make it so, and otherwise "pass". `own_limit` says what the user has
    put in place of the document's criteria, if anything.
    """

    verdict: str
    complies: bool
    own_limit: str | None = None
    margin_db: float
    spacing_deg: float
    closest_spacing_deg: float
    least_spacing_deg: float | None
    least_spacing_satellite_deg: float | None
    simplified: bool
    pairs: tuple[PairResult, ...]
    unresolved: tuple[str, ...] = ()
    assumptions: tuple[str, ...]
