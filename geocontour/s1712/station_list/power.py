"""The carriers and the power in one row of a station list."""

import math
import re
from dataclasses import replace
from typing import Any

from geocontour.errors import InputError
from geocontour.parsing.emission import parse_emission
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.standard.carriers import (
    FEED_BANDWIDTH_KHZ,
    MAX_CARRIERS,
    PFD_BANDWIDTH_KHZ,
    Carrier,
    check_range,
    station_power,
)
from geocontour.s1712.standard.rules import SPACE_RESEARCH_BAND_MHZ
from geocontour.tables import Row
from geocontour.tables.choices import name_in_flag

POWER_COLUMNS = ("eirp_dbw", "carrier_eirp_dbw", "eirp_density_dbw", "feed_density_dbw")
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


def assumes_one_carrier(row: Row, study: SiteStudy) -> bool:
    """Tell whether a row's power would grow with a count of carriers that nothing gives."""
    own = [name for name in POWER_COLUMNS if row.has(name)]
    is_whole_power = not own and study.eirp_dbw is not None
    if own == ["eirp_dbw"]:
        is_whole_power = (row.density("eirp_dbw")[1] or math.inf) >= PFD_BANDWIDTH_KHZ
        # Who has had to name this column may not have noticed that it is for one carrier.
        is_whole_power &= row.table.positions["eirp_dbw"] not in row.table.meanings
    describes_carrier = any(map(row.has, ("emission", "bandwidth_khz", "bandwidth_mhz")))
    is_listed = row.has("carriers") or (study.carrier and not describes_carrier)
    return not (is_whole_power or is_listed or row.has("carrier_count"))


def _count(row: Row) -> int:
    """Return the number of carriers that a row states; 1 if it states none."""
    if not (names := [name for name in ("carrier_count", "carriers") if _is_count(row, name)]):
        if "carrier_count" in row.table and not row.has("carriers"):
            row.number("carrier_count")  # an empty cell is not one carrier
        return 1
    count = max(map(row.number, names))
    if count % 1 or not 1 <= count <= MAX_CARRIERS:
        raise InputError(f"{count:g} is not a number of carriers. Give 1 to {MAX_CARRIERS}.")
    return int(count)


def _is_count(row: Row, name: str) -> bool:
    return row.has(name) and (name == "carrier_count" or row.text(name).isdecimal())


def _worst_10_mhz_dbw(own: dict[str, Any]) -> float:
    carriers, eirp_dbw = own.get("carrier", ()), own.get("eirp_dbw")
    return station_power(carriers, eirp_dbw=eirp_dbw, feed_density_dbw=None, peak_gain_dbi=0)[0]


def _eirp(row: Row, name: str, carriers: Carriers, *, has_total: bool) -> dict[str, Any]:
    level_dbw, per_khz = row.density(name)
    heading = row.table.header[row.table.positions[name]]
    if per_khz is None:
        if name == "eirp_density_dbw":
            raise InputError(f"{heading} does not say in what bandwidth. Write it as dBW/4 kHz.")
        if name == "eirp_dbw":
            _check_is_total(row)
            return {"eirp_dbw": level_dbw}
        if len(carriers) < 2:
            return {"eirp_dbw": level_dbw + 10 * math.log10(_count(row))}
        per_khz = math.inf  # each carrier has this whole power
    elif per_khz >= PFD_BANDWIDTH_KHZ or has_total:
        return {"eirp_dbw": level_dbw}
    _check_carriers(carriers, heading)
    return {"carrier": tuple(replace(c, eirp_dbw=level_dbw + _db(c, per_khz)) for c in carriers)}


def _check_is_total(row: Row) -> None:
    """Refuse an e.i.r.p. that may be that of each of several counted carriers."""
    is_total = re.search(r"(?i)total|eirp_dbw", row.table.description("eirp_dbw"))
    if _count(row) > 1 and not is_total and not row.has("carrier_eirp_dbw"):
        name = name_in_flag(row.table.header, row.table.positions["eirp_dbw"])
        raise InputError(
            f"The row counts several carriers, and {name!r} may be the power of each or of all. "
            f'For each, give --column "{name}=carrier_eirp_dbw". For all together, in the worst '
            f'10 MHz, give --column "{name}=eirp_dbw".'
        )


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
    carriers, count = _described_carriers(row, shared), _count(row)
    if count in (1, len(carriers)) or not carriers:
        return carriers
    if len(carriers) > 1:
        raise InputError(
            f"The row counts {count} carriers, but describes {len(carriers)}. Describe each of "
            "them, or only one."
        )
    (carrier,) = carriers
    if carrier.frequency_mhz is not None:  # they lie side by side, on one side of it or on both
        reach_mhz = (count - 0.5) * (carrier.bandwidth_khz or 0) / 1000
        around = carrier.frequency_mhz - reach_mhz, carrier.frequency_mhz + reach_mhz
        carrier = replace(carrier, frequency_mhz=None, range_mhz=around)
    return (carrier,) * count


def _described_carriers(row: Row, shared: Carriers) -> Carriers:
    widths_khz = _bandwidths_khz(row)
    frequency_mhz = _in_either_unit(row, "frequency_mhz", "frequency_ghz")
    centre = {} if frequency_mhz is None else {"frequency_mhz": frequency_mhz}
    if row.has("carriers") and not _is_count(row, "carriers"):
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
    own: dict[str, Any] = centre | ({"bandwidth_khz": widths_khz[0]} if widths_khz else {})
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
    """Hold the carriers to the licensed range. Each takes the worst place for No. 5.503."""
    if not any(map(row.has, RANGE_COLUMNS)):
        return carriers
    low, high = map(row.number, RANGE_COLUMNS)
    check_range(low, high)
    span = f"{low:g} to {high:g} MHz"
    for carrier in carriers:
        if carrier.frequency_mhz is not None and not low <= carrier.frequency_mhz <= high:
            raise InputError(
                f"The carrier at {carrier.frequency_mhz:g} MHz lies outside {span}. Correct one."
            )
    if not carriers or carriers[0].frequency_mhz is not None:
        return carriers
    if len(carriers) > 1 or carriers[0].range_mhz:
        return tuple(replace(carrier, range_mhz=(low, high)) for carrier in carriers)
    half_mhz = min((carriers[0].bandwidth_khz or 0) / 1000, high - low) / 2
    centre_mhz = min(max(sum(SPACE_RESEARCH_BAND_MHZ) / 2, low + half_mhz), high - half_mhz)
    return (replace(carriers[0], frequency_mhz=centre_mhz),)
