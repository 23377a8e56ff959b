"""A site check in words, for the terminal and the report alike.

Margins and limits are rounded down, so that a printed figure never promises too much.
"""

import math
from pathlib import Path

from geocontour.angles import wrap_deg
from geocontour.antenna.earth_station import SMALLEST_S580_M
from geocontour.constants import MODEL_EDITION
from geocontour.s1712.site.check import SiteCheck
from geocontour.s1712.site.firmness import DOUBT_WORDS
from geocontour.s1712.site.position import format_position
from geocontour.s1712.site.remedies import Remedy
from geocontour.s1712.site.verdict import Verdict, WorstPoint
from geocontour.s1712.standard.limits import CONTOUR_LEVELS_DB, FAR_GAIN_DBI
from geocontour.s1712.standard.rules import PFD_RULES, WHAT_IF_DIAMETER_RULE, Finding

Rows = list[tuple[str, str]]


def floor_db(value_db: float) -> float:
    """Round down to 0.01 dB."""
    return math.floor(round(value_db * 100, 9)) / 100


def headline(verdict: Verdict) -> str:
    """Return the verdict, with the margin or the rules that are broken."""
    failed = [finding.rule for finding in verdict.findings if finding.status == "fail"]
    own = f"YOUR OWN TERMS ({verdict.own_terms})" if verdict.own_terms else ""
    if failed:
        changed = {WHAT_IF_DIAMETER_RULE: "the smallest diameter"}
        changed |= dict.fromkeys(PFD_RULES, "the pfd limit") if own else {}
        mine = " and ".join(changed[rule] for rule in failed if rule in changed)
        rules = [f"{mine} under {own}"] * bool(mine) + [r for r in failed if r not in changed]
        return f"DOES NOT COMPLY with {' and '.join(rules)}"
    complies = f"COMPLIES UNDER {own}" if own else "COMPLIES"
    left = "".join(
        f"; {f.rule} is not checked" for f in verdict.findings if f.status == "not checked"
    )
    if verdict.margin_db is None:
        return f"{complies}: no pfd limit applies{left}"
    least = "at least " * verdict.at_least
    margin = f"with a margin of {least}{floor_db(verdict.margin_db):.2f} dB"
    doubt = (
        "" if verdict.firm else f"; NOT FIRM: it rests on {DOUBT_WORDS[verdict.doubt or 'terrain']}"
    )
    return f"{complies}, {margin}{doubt}{left}"


def orbital_position(lon_deg: float) -> str:
    """Return a satellite's longitude with its hemisphere.

    >>> orbital_position(39), orbital_position(329.5)
    ('39° E', '30.5° W')
    """
    east_deg = float(wrap_deg(lon_deg))
    return f"{abs(east_deg):g}° {'EW'[east_deg < 0]}"


def answer_rows(check: SiteCheck) -> Rows:
    """Return the figures of the answer, each with its label."""
    least, rows = "at least " * check.at_least, []
    if check.margin_db is not None:
        rows.append(("Pfd margin", f"{least}{floor_db(check.margin_db):+.2f} dB"))
    if check.firm_margin_db is not None:
        text = f"{floor_db(check.firm_margin_db):+.2f} dB"
        text += f", with a terrain error of {check.terrain_error_m:.0f} m"
        if check.boundary_error_m is not None:
            text += f" and a boundary error of {check.boundary_error_m:,.0f} m"
        rows.append(("Firm margin", text + ("; the pass is firm" if check.firm else "")))
    if check.max_eirp_dbw is not None:
        rows.append(("Highest e.i.r.p.", f"{least}{floor_db(check.max_eirp_dbw):.2f} dB(W/10 MHz)"))
    loss = f"{floor_db(check.least_loss_db):.2f} dB"
    if check.least_loss_db >= check.ceiling_db:
        loss = f"at least {loss}"
    if check.study.agreement:
        loss += ", counting the agreements"
    if check.margin_db is not None:
        loss += f"; the station needs {check.required_loss_db:.2f} dB at -10 dBi, unshielded"
        if check.rule_notice and (extra_db := check.station.far_gain_dbi - FAR_GAIN_DBI):
            loss += (
                f", or {check.required_loss_db + extra_db:.2f} dB at its own far gain of "
                f"{check.station.far_gain_dbi:.1f} dBi"
            )
    rows.append(("Least loss", loss))
    if check.worst is not None:
        rows += _worst_rows(check.worst)
    if check.station.rule.has_contour(check.diameter_m):
        rows.append(("Contour", _contours(check)))
    if check.low_satellite_db is not None:
        text = f"not given; a low one in the worst direction could add {check.low_satellite_db:.1f}"
        rows.append(("Satellite", f"{text} dB"))
    if check.method_1 is not None:
        text = check.method_1.summary
        if check.method_1.passes != ((check.margin_db or 0) >= 0):
            text += " The verdict here is that of Method 3, which uses the terrain's full loss."
        rows.append(("Method 1", text))
    elif check.method_1_left_out:
        rows.append(("Method 1", f"Left out. {check.method_1_left_out}"))
    return rows


def _worst_rows(worst: WorstPoint) -> Rows:
    where = f"border with {worst.neighbour}" if worst.neighbour else "coast"
    position = format_position(lat_deg=worst.lat_deg, lon_deg=worst.lon_deg)
    km = worst.distance_km
    way = f"{km:.2f} km" if km >= 1 else f"{1000 * km:.0f} m"
    way += f" away on a bearing of {worst.bearing_deg:.1f}°"
    if worst.has_gap:
        path = f"at least {floor_db(worst.loss_db):.2f} dB over unknown terrain; gain at most"
    else:
        path = f"{floor_db(worst.loss_db):.2f} dB by {worst.mechanism}; "
        path += f"horizon {worst.horizon_deg:z.1f}°; gain"
    path += f" {worst.gain_dbi:z.1f} dBi"
    if worst.satellite_deg is not None:
        satellite = orbital_position(round(worst.satellite_deg, 2))
        path += f", {worst.off_axis_deg:.1f}° from the satellite at {satellite}"
    elif worst.off_axis_deg is not None:
        path += f", {worst.off_axis_deg:.1f}° from the nearest pointing"
    if worst.shielding_db:
        path += f"; shielding {worst.shielding_db:g} dB"
    return [("Worst point", f"{where} at {position}, {way}"), ("Worst path", path)]


def _contours(check: SiteCheck) -> str:
    def named(contour: str) -> str:
        return f"{contour} ({CONTOUR_LEVELS_DB[contour]:g} dB)"

    needed, reached = check.contour_needed, check.contour_reached
    text = (
        f"its class of dish needs {named(needed) if needed else 'more than F'}; the site lies "
        f"{f'in {named(reached)}' if reached else 'outside them all'}"
        f"{', counting its surveyed horizon' * bool(check.station.horizon)}"
    )
    is_inside = needed is not None and check.least_loss_db >= CONTOUR_LEVELS_DB[needed]
    meets_limit = (check.margin_db or 0) >= 0
    if meets_limit and not is_inside:
        text += ". A site outside its contour may still meet the limit, as this one does."
    elif is_inside and not meets_limit:
        assumed = "S.1712's dish and -10 dBi"
        if check.diameter_m < SMALLEST_S580_M:
            assumed = "the far gain of Appendix 8"
        text += f". Contours assume {assumed} on every path; this antenna does worse."
    return text


def station_rows(check: SiteCheck) -> Rows:
    """Return the station and its site, as they were checked."""
    station, study = check.station, check.study
    position = format_position(lat_deg=check.lat_deg, lon_deg=check.lon_deg)
    pattern = station.pattern
    rows = [
        (
            "Site",
            f"{position}, {check.territory.name}; ground {check.ground_m:z.0f} m above the sea",
        ),
        (
            "Antenna",
            f"{check.diameter_m:g} m dish, {check.height_m:g} m above the ground; {pattern.name}, "
            f"{pattern.peak_gain_dbi:.1f} dBi",
        ),
        ("E.i.r.p.", f"{check.eirp_dbw:.2f} dB(W/10 MHz)"),
    ]
    if study.feed_density_dbw is not None:
        rows.append(("Feed density", f"{study.feed_density_dbw:g} dB(W/4 kHz)"))
    for emission in station.emissions:
        centre = f" at {emission.frequency_mhz:.10g} MHz" if emission.frequency_mhz else ""
        text = f"{emission.bandwidth_khz:.10g} kHz{centre}, {emission.eirp_dbw:.2f} dBW"
        rows.append(("Carrier", text))
    look = station.look
    for lon, azimuth, elevation in zip(
        station.satellite_deg, look.azimuth_deg, look.elevation_deg, strict=False
    ):
        direction = f"azimuth {azimuth:.1f}°, elevation {elevation:.1f}°"
        rows.append(("Satellite", f"{orbital_position(lon)}: {direction}"))
    if study.direction:
        rows.append(("Pointing", f"fixed at {study.direction.description}"))
    elif station.arc:
        rows.append(("Satellite", f"the worst pointing at {station.arc.description}"))
    if study.shielding_table:
        most_db = station.shielding.values_db.max()
        rows.append(("Shielding", f"{Path(study.shielding_table).name}, up to {most_db:g} dB"))
    elif study.shielding_db:
        rows.append(("Shielding", f"{study.shielding_db:g} dB on every azimuth"))
    if study.horizon:
        rows.append(("Horizon", Path(study.horizon).name))
    rows += [("Agreement", text) for text in check.agreements]
    return [("Station", " ".join(study.name.split())), *rows] if study.name else rows


def model_rows(check: SiteCheck) -> Rows:
    """Return the settings of the propagation model and of the boundary."""
    study = check.study
    tested = "The whole line, shown by" if study.refine_receivers else "ONLY the"
    return [
        (
            "Propagation",
            f"{MODEL_EDITION}, clear air; {study.frequency_ghz:g} GHz, {study.polarization}, "
            f"{study.time_percent:g} % of the time, {study.pressure_hpa:g} hPa, "
            f"{study.temperature_c:g} °C",
        ),
        ("Refractivity", check.refractivity),
        (
            "Boundary",
            f"{tested} receivers every {study.receiver_spacing_km:g} km; "
            f"{study.coast_receiver_height_m:g} m above the sea on the coast, "
            f"{study.land_receiver_height_m:g} m above the ground on land borders",
        ),
    ]


def finding_text(finding: Finding) -> str:
    """Return a rule's outcome and its reason."""
    status = finding.status.upper() if finding.status == "fail" else finding.status.capitalize()
    return f"{status}. {finding.text}"


def remedy_texts(check: SiteCheck) -> list[str]:
    """Return the remedies, and after them Table 4's row if a cut in power is one."""
    texts = [remedy_text(remedy) for remedy in check.remedies]
    if check.table_4 and any(remedy.kind == "eirp" for remedy in check.remedies):
        steps = ", ".join(f"{s.kept_percent} % at {s.max_eirp_dbw:g}" for s in check.table_4)
        texts.append(f"Table 4's shares of carriers for this dish class: {steps} dBW per 10 MHz.")
    return texts


def remedy_text(remedy: Remedy) -> str:
    """Return a remedy, with the margin that the second check found."""
    if remedy.margin_db is None:
        return remedy.text
    return f"{remedy.text} Checked again: pfd margin {floor_db(remedy.margin_db):+.2f} dB."
