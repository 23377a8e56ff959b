"""The rules of RR Nos. 5.502 and 5.503 that do not depend on where a station stands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal

from geocontour.s1712.standard.carriers import PoweredCarrier, worst_window_dbw
from geocontour.s1712.standard.limits import LARGE_DISH_M, SMALLEST_DISH_M
from geocontour.s1712.standard.pfd_rule import RULE_5_502, Rule

LARGE_DISH_EIRP_DBW: Final = (68.0, 85.0)
SPACE_RESEARCH_BAND_MHZ: Final = (13770.0, 13780.0)
NARROW_BAND_LIMIT_DBW: Final = 56.2  # per 4 kHz, for dishes from 4.5 m
NON_GSO_BAND_MHZ: Final = (13772.0, 13778.0)
NON_GSO_LIMIT_DBW: Final = 51.0  # in that whole band

DIAMETER_RULE: Final = "No. 5.502 (diameter)"
PFD_RULE: Final = "No. 5.502 (pfd)"
EIRP_RULE: Final = "No. 5.502 (e.i.r.p.)"
DENSITY_RULE: Final = "No. 5.503"
# A term that was changed may not bear the name of No. 5.502.
WHAT_IF_DIAMETER_RULE: Final = "What-if (diameter)"
WHAT_IF_PFD_RULE: Final = "What-if (pfd)"
PFD_RULES: Final = (PFD_RULE, WHAT_IF_PFD_RULE)

Status = Literal["pass", "fail", "warning", "not checked", "not applicable"]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The outcome of one rule. Only the status "fail" keeps a station from complying."""

    rule: str
    status: Status
    text: str
    margin_db: float | None = None


def density_limit_dbw(diameter_m: float) -> float:
    """Return the limit of No. 5.503 in 13.77-13.78 GHz, in dB(W/40 kHz), for a dish from 1.2 m.

    >>> round(density_limit_dbw(1.2), 2)
    33.64
    """
    if diameter_m < LARGE_DISH_M:
        return 4.7 * diameter_m + 28
    if diameter_m < 31.9:
        return 49.2 + 20 * math.log10(diameter_m / LARGE_DISH_M)
    return 66.2


def station_findings(
    *,
    diameter_m: float,
    eirp_dbw: float,
    emissions: Sequence[PoweredCarrier] = (),
    rule: Rule = RULE_5_502,
) -> tuple[Finding, ...]:
    """Test a station against every rule but the pfd limit."""
    findings = [_diameter(diameter_m, rule)]
    if diameter_m >= min(LARGE_DISH_M, rule.max_diameter_m):
        findings.append(_eirp_range(eirp_dbw, emissions))
    return (*findings, _density(diameter_m, emissions, rule))


def _diameter(diameter_m: float, rule: Rule) -> Finding:
    allowed = diameter_m >= rule.min_diameter_m
    changed = "min_diameter_m" in rule.changes
    ending = " in a non-GSO system." if rule.non_gso else "."
    if rule.non_gso and not (allowed or changed):
        ending += " For a what-if study, give --min-diameter."
    return Finding(
        rule=WHAT_IF_DIAMETER_RULE if changed else DIAMETER_RULE,
        status="pass" if allowed else "fail",
        text=f"The dish of {diameter_m:g} m is {'at least' if allowed else 'under'} "
        f"{rule.min_diameter_m:g} m, the smallest allowed{ending}",
    )


def _eirp_range(eirp_dbw: float, emissions: Sequence[PoweredCarrier]) -> Finding:
    low, high = LARGE_DISH_EIRP_DBW
    powers = [emission.eirp_dbw for emission in emissions] or [eirp_dbw]
    outside = [power for power in powers if not low <= power <= high]
    text = f"Each emission should have {low:g} to {high:g} dBW"
    if not emissions:
        text += f"; with no carriers given, {eirp_dbw:.1f} dBW is taken as one emission."
    elif outside:
        others = f", and {len(outside) - 1} more outside that range" * (len(outside) > 1)
        text += f"; there is one of {outside[0]:.1f} dBW{others}."
    else:
        text += ", and each does."
    return Finding(rule=EIRP_RULE, status="warning" if outside else "pass", text=text)


def _density(diameter_m: float, emissions: Sequence[PoweredCarrier], rule: Rule) -> Finding:
    band_mhz = NON_GSO_BAND_MHZ if rule.non_gso else SPACE_RESEARCH_BAND_MHZ
    band = f"{band_mhz[0] / 1000:g}-{band_mhz[1] / 1000:g} GHz"
    if not emissions or not all(e.frequency_mhz or e.range_mhz for e in emissions):
        text = f"The carriers' frequencies are not given. A further limit applies in {band}."
        return Finding(rule=DENSITY_RULE, status="not checked", text=text)
    touching = [emission for emission in emissions if emission.overlaps(band_mhz)]
    if not touching:
        return Finding(rule=DENSITY_RULE, status="pass", text=f"No carrier touches {band}.")
    if rule.non_gso:
        return _non_gso_power(touching, band)
    if diameter_m < min(SMALLEST_DISH_M, rule.min_diameter_m):
        text = f"A carrier touches {band}, where no limit is set for a dish under 1.2 m."
        return Finding(rule=DENSITY_RULE, status="not checked", text=text)

    narrow = [e for e in touching if diameter_m >= LARGE_DISH_M and e.bandwidth_khz < 40]
    wide = [emission for emission in touching if emission not in narrow]
    cases = ((wide, 40, density_limit_dbw(diameter_m)), (narrow, 4, NARROW_BAND_LIMIT_DBW))
    margin_db, limit_dbw, width_khz = min(
        (limit - worst_window_dbw(group, width_khz=width), limit, width)
        for group, width, limit in cases
        if group
    )
    margin_db = round(margin_db, 9)  # a station exactly at the limit meets it
    extended = " No. 5.503 sets none for a dish under 1.2 m, so its formula is extended."
    return Finding(
        rule=DENSITY_RULE,
        status="pass" if margin_db >= 0 else "fail",
        text=f"The e.i.r.p. density in {band} is {limit_dbw - margin_db:.2f} dB(W/{width_khz} "
        f"kHz), against a limit of {limit_dbw:.2f}.{extended * (diameter_m < SMALLEST_DISH_M)}",
        margin_db=margin_db,
    )


def _non_gso_power(touching: Sequence[PoweredCarrier], band: str) -> Finding:
    watts = sum(10 ** (e.eirp_dbw / 10) * e.share_within(NON_GSO_BAND_MHZ) for e in touching)
    margin_db = round(NON_GSO_LIMIT_DBW - 10 * math.log10(watts), 9)
    return Finding(
        rule=DENSITY_RULE,
        status="pass" if margin_db >= 0 else "fail",
        text=f"The e.i.r.p. in {band} is {NON_GSO_LIMIT_DBW - margin_db:.2f} dBW, against a limit "
        f"of {NON_GSO_LIMIT_DBW:g} for a non-GSO system.",
        margin_db=margin_db,
    )
