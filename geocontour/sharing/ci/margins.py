"""The margin of every pair of carriers, and the least orbital spacing that clears them."""

import logging
import math

import numpy as np
from numpy.typing import ArrayLike

from geocontour.angles import wrap_deg
from geocontour.errors import InputError
from geocontour.sharing.ci.links import Budget, NetworkGeometry, combine_db, sees, worst_budgets
from geocontour.sharing.ci.results import CiResult, LinkTerms, PairResult
from geocontour.sharing.ci.rules import (
    ProtectionMask,
    additional_margin_db,
    adjust,
    read_protection_mask,
    requirement,
    reverse_band_paths,
)
from geocontour.sharing.ci.study import Carrier, CiStudy
from geocontour.typing import Floats

logger = logging.getLogger(__name__)

# Spacings in thousandths of a degree. The margin need not rise with spacing, so all are tried.
_SCAN = np.unique(np.append(0, np.geomspace(10, 180_000, 400)).round())


class _Pair:
    """A pair of carriers, with all that does not depend on the spacing."""

    def __init__(
        self, study: CiStudy, wanted: Carrier, interfering: Carrier, mask: ProtectionMask | None
    ) -> None:
        self.study, self.wanted, self.interfering = study, wanted, interfering
        self.directions = [name for name in ("up", "down") if getattr(wanted, name)]
        found = {name: adjust(wanted, interfering, name, mask) for name in self.directions}
        self.adjustments = {name: value for name, value in found.items() if value}
        # The links' equivalent bandwidths may differ, and with them the criteria.
        self.rule = max(
            (
                requirement(
                    wanted.signal,
                    interfering.signal,
                    equivalent_bandwidth_mhz=adjustment.equivalent_bandwidth_mhz,
                )
                for adjustment in self.adjustments.values()
            ),
            key=lambda rule: rule.offset_db,
            default=None,
        )

    def budgets(self, scene: NetworkGeometry, *, simplified: bool) -> dict[str, Budget]:
        links = [
            scene.candidates(
                name,
                self.wanted,
                self.interfering if name in self.adjustments else None,
                simplified=simplified,
            )
            for name in self.directions
        ]
        adjustments_db = [
            self.adjustments[name].adjustment_db if name in self.adjustments else 0.0
            for name in self.directions
        ]
        uses_c_n = self.rule is not None and self.rule.uses_c_n
        computed = uses_c_n and self.wanted.c_n_objective_db is None
        worst = worst_budgets(links, adjustments_db, against_noise=computed)
        return dict(zip(self.directions, worst, strict=True))

    def adjusted(self, budgets: dict[str, Budget]) -> Floats:
        return combine_db(
            [
                budget.c_i_db - (self.adjustments[name].adjustment_db if budget.interference else 0)
                for name, budget in budgets.items()
            ]
        )

    def required(self, budgets: dict[str, Budget]) -> Floats | float:
        if self.rule is None:
            return 0.0
        if not self.rule.uses_c_n:
            return self.rule.offset_db
        if self.wanted.c_n_objective_db is not None:
            return self.wanted.c_n_objective_db + self.rule.offset_db
        computed = _overall_c_n(budgets)
        if computed is None:
            raise InputError(
                f"The wanted carrier {self.wanted.name!r} has no C/N. Add c_n_objective_db, or "
                "noise_temperature_k to each of its links."
            )
        return computed + self.rule.offset_db

    def margins(self, scene: NetworkGeometry) -> Floats:
        budgets = self.budgets(scene, simplified=self.study.simplified)
        return self.adjusted(budgets) - self.required(budgets) + additional_margin_db(self.wanted)

    def least_spacing_deg(self, scan: NetworkGeometry) -> float | None:
        """Narrow down the last spacing that fails, to a thousandth of a degree."""
        steps, scene = _SCAN, scan
        while self.rule and (failing := np.flatnonzero(self.margins(scene) < 0)).size:
            if failing[-1] == len(steps) - 1:
                return None
            low, high = steps[failing[-1] : failing[-1] + 2]
            if high - low == 1:
                return float(high) / 1000
            steps = np.unique(np.linspace(low, high, 101).round())
            scene = _scene(self.study, steps / 1000)
        return 0.0

    def result(self, scene: NetworkGeometry, scan: NetworkGeometry) -> PairResult:
        budgets = self.budgets(scene, simplified=self.study.simplified)
        simple = self.budgets(scene, simplified=True)
        links = {name: self._link(name, budgets[name], simple[name]) for name in budgets}
        margin = float(self.margins(scene)[0])
        objective = self.wanted.c_n_objective_db
        basis = "computed" if objective is None else "objective"
        unresolved = reverse_band_paths(self.wanted, self.interfering)
        return PairResult(
            wanted=self.wanted.name,
            interfering=self.interfering.name,
            wanted_emission=self.wanted.signal,
            interfering_emission=self.interfering.signal,
            complies=margin >= 0 and not unresolved,
            margin_db=margin,
            up=links.get("up"),
            down=links.get("down"),
            c_n_db=_first(_overall_c_n(budgets)),
            c_i_db=float(combine_db([budget.c_i_db for budget in budgets.values()])[0]),
            simplified_c_i_db=float(combine_db([budget.c_i_db for budget in simple.values()])[0]),
            adjusted_c_i_db=float(self.adjusted(budgets)[0]),
            criterion=self.rule.formula if self.rule else None,
            c_n_basis=basis if self.rule and self.rule.uses_c_n else None,
            c_n_objective_db=objective,
            required_c_i_db=_first(self.required(budgets)) if self.rule else None,
            additional_margin_db=additional_margin_db(self.wanted),
            least_spacing_deg=None if unresolved else self.least_spacing_deg(scan),
            unresolved=unresolved,
        )

    def _link(self, name: str, budget: Budget, simple: Budget) -> LinkTerms:
        carrier, c_i = budget.carrier.first(), float(budget.c_i_db[0])
        if budget.interference is None or math.isinf(c_i):
            return LinkTerms(
                carrier=carrier,
                noise_dbw=budget.noise_dbw,
                c_n_db=_first(budget.c_n_db),
                no_interference="below the horizon" if budget.interference else "no overlap",
            )
        return LinkTerms(
            carrier=carrier,
            noise_dbw=budget.noise_dbw,
            c_n_db=_first(budget.c_n_db),
            interference=budget.interference.first(),
            off_axis_deg=_first(budget.off_axis_deg),
            c_i_db=c_i,
            simplified_c_i_db=_first(simple.c_i_db),
            adjustment=self.adjustments[name],
            adjusted_c_i_db=c_i - self.adjustments[name].adjustment_db,
        )


def _first(values: Floats | float | None) -> float | None:
    return None if values is None else float(np.ravel(values)[0])


def _overall_c_n(budgets: dict[str, Budget]) -> Floats | None:
    ratios = [ratio for budget in budgets.values() if (ratio := budget.c_n_db) is not None]
    return combine_db(ratios) if len(ratios) == len(budgets) else None


def _offset_deg(study: CiStudy) -> float:
    return round(float(wrap_deg(study.interfering.satellite_deg - study.wanted.satellite_deg)), 9)


def _side(study: CiStudy) -> int:
    return -1 if _offset_deg(study) < 0 else 1


def _scene(study: CiStudy, spacing_deg: ArrayLike) -> NetworkGeometry:
    return NetworkGeometry(
        study, _side(study) * np.atleast_1d(np.asarray(spacing_deg, dtype=float))
    )


def _pairs(study: CiStudy) -> list[_Pair]:
    for role, network in (("wanted", study.wanted), ("interfering", study.interfering)):
        for point, seen in zip(network.points, sees(network, network.satellite_deg), strict=True):
            if not seen:
                raise InputError(
                    f"The {role} satellite at {network.satellite_deg:g}° is below the horizon of "
                    f"its own test point {point.name!r} (latitude {point.lat_deg:g}, longitude "
                    f"{point.lon_deg:g}). Check the signs: west and south are negative."
                )
    mask = read_protection_mask(study.protection_mask) if study.protection_mask else None
    return [
        _Pair(study, wanted, interfering, mask)
        for wanted in study.wanted.carriers
        for interfering in study.interfering.carriers
    ]


def margin_curve(study: CiStudy, *, spacing_deg: ArrayLike) -> Floats:
    """Compute the margins of WRS18/13 with the interfering satellite at other spacings.

    Parameters
    ----------
    study
        The two networks. The interfering satellite stays on its side of the wanted one, and every
        satellite gain stays as given.
    spacing_deg
        Nominal orbital spacings, in degrees.

    Returns
    -------
    numpy.ndarray
        Margins in dB: a row for each pair of carriers, in the order of `CiResult.pairs`, and a
        column for each spacing. A path from an uplink into a downlink, or the reverse, is left
        out; `compute_ci` reports it.
    """
    scene = _scene(study, spacing_deg)
    return np.array([pair.margins(scene) for pair in _pairs(study)])


def compute_ci(study: CiStudy) -> CiResult:
    """Compute the single-entry margin of every wanted carrier against every interfering one.

    C/N follows equations (1) to (6) of WRS18/13, the geometry (7) to (10) and (15), and C/I
    (11) to (14). Each pair is judged at the test points that give it the least margin.

    Parameters
    ----------
    study
        The two networks, as from `read_ci_study`.

    Returns
    -------
    CiResult
        The verdict, the least margin in dB, the least orbital spacing in degrees that clears
        every pair, and each pair's terms.

    Raises
    ------
    InputError
        If a value that the calculation needs is missing, or a test point cannot see its satellite.
    """
    spacing = abs(_offset_deg(study))
    scene, scan = _scene(study, spacing), _scene(study, _SCAN / 1000)
    pairs = tuple(pair.result(scene, scan) for pair in _pairs(study))
    spacings = [pair.least_spacing_deg for pair in pairs if pair.least_spacing_deg is not None]
    least = max(spacings) if len(spacings) == len(pairs) else None
    position = None
    if least is not None:
        position = round(float(wrap_deg(study.wanted.satellite_deg + _side(study) * least)), 9)
    unresolved = tuple(path for pair in pairs for path in pair.unresolved)
    margin_db = min(pair.margin_db for pair in pairs)
    if not unresolved and not any(pair.criterion for pair in pairs):
        logger.warning("No carriers overlap in frequency. Check the frequencies.")
    return CiResult(
        verdict="fail" if margin_db < 0 else "unresolved" if unresolved else "pass",
        complies=all(pair.complies for pair in pairs),
        own_limit="your own protection mask for method 3" if study.protection_mask else None,
        margin_db=margin_db,
        spacing_deg=spacing,
        closest_spacing_deg=float(scene.spacing_deg[0]),
        least_spacing_deg=least,
        least_spacing_satellite_deg=position,
        simplified=study.simplified,
        pairs=pairs,
        unresolved=unresolved,
        assumptions=_assumptions(study, pairs, position),
    )


def _assumptions(
    study: CiStudy, pairs: tuple[PairResult, ...], position_deg: float | None
) -> tuple[str, ...]:
    links = [link for pair in pairs for link in (pair.up, pair.down) if link]
    methods = {link.adjustment.method for link in links if link.adjustment}
    reasons = {link.no_interference for link in links}
    filled = not all(carrier.single for carrier in study.interfering.carriers)
    applies = {
        "Single entry, with no polarisation discrimination, after WRS18/13. It describes the "
        "bandwidth adjustments in words only; their formulas are derived.": True,
        "Simplified form: geocentric angles, and equal path losses.": study.simplified,
        "The links combine as through a transparent transponder, each after its own adjustment.": (
            any(pair.up and pair.down for pair in pairs)
        ),
        "Unless declared single, copies of an interfering carrier fill the wanted band that they "
        "touch; their number is not rounded, and the adjustment is not capped.": (
            filled and bool(methods & {1, 2})
        ),
        "A carrier without assigned_band_mhz stays at its stated frequency, so some links have no "
        "overlap.": "no overlap" in reasons,
        "A path below the horizon carries no interference.": "below the horizon" in reasons,
        "Method 1 takes a digital carrier as flat, so its max_density_dbw_hz plays no part.": any(
            link and link.max_density_dbw_hz is not None
            for carrier in study.interfering.carriers
            if carrier.signal.type == "digital"
            for link in (carrier.up, carrier.down)
        ),
        "No protection mask is given, so method 3 takes the co-channel bound, 0 dB.": (
            3 in methods and not study.protection_mask
        ),
        "Method 3 holds the mask's last value beyond its end.": (
            3 in methods and bool(study.protection_mask)
        ),
        "A carrier without an objective uses its computed C/N, where its margin is least.": any(
            pair.c_n_basis == "computed" for pair in pairs
        ),
        "The additional margin is also added to the criteria that have no C/N term.": any(
            pair.criterion and not pair.c_n_basis and pair.additional_margin_db for pair in pairs
        ),
        "The least spacing moves the interfering satellite on its present side, and keeps every "
        "satellite gain as given.": True,
        "At the least spacing, the interfering satellite is below the horizon of some of its own "
        "test points.": (
            position_deg is not None and not sees(study.interfering, position_deg).all()
        ),
    }
    return tuple(sentence for sentence, holds in applies.items() if holds)
