"""The carriers and the power in one row of a station list."""

import math
import re
from dataclasses import replace
from typing import Any

from geocontour.errors import InputError
from geocontour.parsing.emission import parse_emission
from geocontour.s1712.standard.carriers import (
    BAND_MHZ,
    FEED_BANDWIDTH_KHZ,
    PFD_BANDWIDTH_KHZ,
    Carrier,
    station_power,
)
from geocontour.s1712.standard.rules import SPACE_RESEARCH_BAND_MHZ
from geocontour.tables import Row

POWER_COLUMNS = ("eirp_dbw", "eirp_density_dbw", "feed_density_dbw")
RANGE_COLUMNS = ("lower_frequency_mhz", "upper_frequency_mhz")

Carriers = tuple[Carrier, ...]


def power_settings(row: Row, shared: Carriers) -> dict[str, Any]:
    """Return a row's carriers and power, as the settings that replace the study's."""
    carriers = _within_range(row, stated_carriers(row, shared))
    stated = [name for name in POWER_COLUMNS if row.has(name)]
    if not stated:
        return {"carrier": carriers}
    if "feed_density_dbw" not in stated:
        # Registers state both the e.i.r.p. and its density. The higher of the two counts.
        total = len(stated) > 1 and not carriers
        choices = [_eirp(row, name, carriers, has_total=total) for name in stated]
        own = max(choices, key=_worst_10_mhz_dbw)
    elif len(stated) == 1:
        own = _feed_density(row, carriers)
    else:
        raise InputError("The power is given twice. Give either the e.i.r.p. or the feed density.")
    return {"carrier": carriers, "eirp_dbw": None, "feed_density_dbw": None} | own


def _worst_10_mhz_dbw(own: dict[str, Any]) -> float:
    carriers, eirp_dbw = own.get("carrier", ()), own.get("eirp_dbw")
    return station_power(carriers, eirp_dbw=eirp_dbw, feed_density_dbw=None, peak_gain_dbi=0)[0]


def _eirp(row: Row, name: str, carriers: Carriers, *, has_total: bool) -> dict[str, Any]:
    level_dbw, per_khz = row.density(name)
    heading = row.table.header[row.table.positions[name]]
    if per_khz is None:
        if name == "eirp_density_dbw":
            raise InputError(f"{heading} does not say in what bandwidth. Write it as dBW/4 kHz.")
        if len(carriers) < 2 or "carrier" not in row.table.description(name).casefold():
            return {"eirp_dbw": level_dbw}
        per_khz = math.inf  # each carrier has this whole power
    elif per_khz >= PFD_BANDWIDTH_KHZ or has_total:
        return {"eirp_dbw": level_dbw}
    _check_carriers(carriers, heading)
    return {"carrier": tuple(replace(c, eirp_dbw=level_dbw + _db(c, per_khz)) for c in carriers)}


def _feed_density(row: Row, carriers: Carriers) -> dict[str, Any]:
    level_dbw, per_khz = row.density("feed_density_dbw")
    if per_khz is None and row.part("feed_density_dbw", "unit"):
        raise InputError("The feed density's unit names no bandwidth. Write it as dBW/4 kHz.")
    if per_khz is None or per_khz == FEED_BANDWIDTH_KHZ:
        return {"feed_density_dbw": level_dbw}
    _check_carriers(carriers, "The feed density")
    return {
        "carrier": tuple(
            replace(c, feed_density_dbw=level_dbw + _db(c, per_khz) - _db(c, FEED_BANDWIDTH_KHZ))
            for c in carriers
        )
    }


def _db(carrier: Carrier, per_khz: float) -> float:
    """Return a carrier's power over its density. A narrower one lies wholly in `per_khz`."""
    return 10 * math.log10(max((carrier.bandwidth_khz or 0) / per_khz, 1))


def _check_carriers(carriers: Carriers, what: str) -> None:
    if not carriers:
        raise InputError(
            f"{what} is a density, so it needs the carrier's bandwidth. Add a column "
            "bandwidth_khz or emission, or give --carrier for all rows."
        )
    if any(c.eirp_dbw is not None or c.feed_density_dbw is not None for c in carriers):
        raise InputError(f"The power is given twice. Give {what} or each carrier's own power.")


def stated_carriers(row: Row, shared: Carriers) -> Carriers:
    """Return a row's carriers as it states them, before any is placed within its range."""
    widths_khz = _bandwidths_khz(row)
    frequency_mhz = _in_either_unit(row, "frequency_mhz", "frequency_ghz")
    centre = {} if frequency_mhz is None else {"frequency_mhz": frequency_mhz}
    if row.has("carriers"):
        if widths_khz or centre:
            raise InputError("Give either carriers, or one bandwidth and frequency, not both.")
        return tuple(map(Carrier.from_text, filter(str.strip, row.text("carriers").split(";"))))
    if not widths_khz and not centre:
        return shared
    if len(widths_khz) > 1:
        if centre:
            raise InputError(
                "Several emissions have one frequency. Give each its own in a column carriers, "
                "as in 2M00G7W@13.85GHz; 36M0G7W@13.9GHz."
            )
        return tuple(Carrier(bandwidth_khz=width) for width in widths_khz)
    own = centre | ({"bandwidth_khz": widths_khz[0]} if widths_khz else {})
    if len(shared) == 1:
        return (replace(shared[0], **own),)
    if not widths_khz:
        raise InputError(
            "A frequency needs the carrier's bandwidth. Add a column bandwidth_khz, or give one "
            "--carrier for all rows."
        )
    return (Carrier(**own),)


def _bandwidths_khz(row: Row) -> list[float]:
    """Return the bandwidth of each carrier, from its designator or its own column."""
    stated_khz = _in_either_unit(row, "bandwidth_khz", "bandwidth_mhz")
    text = row.text("emission")
    if stated_khz is not None and re.fullmatch(r"([A-Z][\dX][A-Z][A-Z-]{0,2})?", text.upper()):
        return [stated_khz]  # the emission, if any, gives only its class
    designators = filter(str.strip, re.split(r"[;,/|\n]|\s(?=\d)", text))
    widths_khz = [round(1000 * parse_emission(part).bandwidth_mhz, 9) for part in designators]
    if text and not widths_khz:
        raise InputError(f"{text[:40]!r} is not an emission designator. Write one such as 2M00G7W.")
    # A designator has three digits.
    if stated_khz is not None and not math.isclose(stated_khz, sum(widths_khz), rel_tol=0.005):
        raise InputError(
            f"The bandwidth is {stated_khz:g} kHz, but the emission {text[:40]!r} has "
            f"{sum(widths_khz):g} kHz. Correct one, or leave it empty."
        )
    return widths_khz


def _in_either_unit(row: Row, name: str, thousands: str) -> float | None:
    if row.has(name) and row.has(thousands):
        raise InputError(f"Both {name} and {thousands} are filled in. Keep one.")
    return 1000 * row.number(thousands) if row.has(thousands) else row.optional_number(name)


def _within_range(row: Row, carriers: Carriers) -> Carriers:
    """Hold the carriers to the licensed range. A lone one takes the worst place for No. 5.503."""
    if not any(map(row.has, RANGE_COLUMNS)):
        return carriers
    low, high = map(row.number, RANGE_COLUMNS)
    span = f"{low:g} to {high:g} MHz"
    if low > high or high <= BAND_MHZ[0] or low >= BAND_MHZ[1]:
        raise InputError(
            f"The range {span} does not reach into 13.75-14 GHz, the band of No. 5.502. Correct "
            "it, or leave the row out."
        )
    for carrier in carriers:
        if carrier.frequency_mhz is not None and not low <= carrier.frequency_mhz <= high:
            raise InputError(
                f"The carrier at {carrier.frequency_mhz:g} MHz lies outside {span}. Correct one."
            )
    if len(carriers) != 1 or carriers[0].frequency_mhz is not None:
        return carriers
    half_mhz = min((carriers[0].bandwidth_khz or 0) / 1000, high - low) / 2
    centre_mhz = min(max(sum(SPACE_RESEARCH_BAND_MHZ) / 2, low + half_mhz), high - half_mhz)
    return (replace(carriers[0], frequency_mhz=centre_mhz),)
