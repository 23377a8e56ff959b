"""``geocontour path``: the P.452 loss over one terrain profile."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final, Literal

import typer

from geocontour.cli.shared.common import JsonFlag, print_json, print_list, print_table, print_text
from geocontour.cli.shared.study_flags import study_flags
from geocontour.errors import InputError
from geocontour.parsing.settings import Settings, setting, short_name

if TYPE_CHECKING:
    from geocontour.geo.refractivity import Refractivity
    from geocontour.p452 import PathLoss

_ENDS, _MODEL = "Transmitter and receiver", "Propagation model"
_REQUIRED: Final = (
    "tx_height_m", "rx_height_m", "tx_lon_deg", "tx_lat_deg", "rx_lon_deg", "rx_lat_deg",
)  # fmt: skip
_ROWS: Final = (
    ("distance_km", "Path length", "d", "km"),
    ("effective_radius_km", "Median effective Earth radius", "ae", "km"),
    ("tx_altitude_m", "Transmitter above the sea", "hts", "m"),
    ("rx_altitude_m", "Receiver above the sea", "hrs", "m"),
    ("tx_horizon_mrad", "Transmitter's horizon angle", "θt", "mrad"),
    ("rx_horizon_mrad", "Receiver's horizon angle", "θr", "mrad"),
    ("angular_distance_mrad", "Angular distance", "θ", "mrad"),
    ("tx_horizon_km", "Transmitter's horizon distance", "dlt", "km"),
    ("rx_horizon_km", "Receiver's horizon distance", "dlr", "km"),
    ("roughness_m", "Terrain roughness", "hm", "m"),
    ("tx_effective_height_m", "Transmitter's effective height", "hte", "m"),
    ("rx_effective_height_m", "Receiver's effective height", "hre", "m"),
    ("tx_smooth_surface_m", "Smooth surface at the transmitter", "hstd", "m"),
    ("rx_smooth_surface_m", "Smooth surface at the receiver", "hsrd", "m"),
    ("longest_land_km", "Longest stretch of land", "dtm", "km"),
    ("longest_inland_km", "Longest stretch inland", "dlm", "km"),
    ("sea_fraction", "Share over the sea", "ω", ""),
    ("beta0_percent", "Time with a lapse rate over 100 N-units/km", "β0", "%"),
    ("free_space_db", "Free space and gases", "Lbfsg", "dB"),
    ("line_of_sight_db", "Line of sight", "Lb0p", "dB"),
    ("line_of_sight_beta0_db", "Line of sight, for β0 of the time", "Lb0β", "dB"),
    ("spherical_diffraction_db", "Added by spherical-Earth diffraction", "Ldsph", "dB"),
    ("median_diffraction_db", "Added by diffraction, median", "Ld50", "dB"),
    ("diffraction_db", "Added by diffraction", "Ldp", "dB"),
    ("troposcatter_db", "Troposcatter", "Lbs", "dB"),
    ("ducting_db", "Ducting and layer reflection", "Lba", "dB"),
)


@dataclass(frozen=True, kw_only=True)
class _Flags(Settings):
    """The inputs of `path_loss`, which checks their ranges."""

    tx_height_m: float | None = setting(None, "Above the ground. Required.", group=_ENDS)
    rx_height_m: float | None = setting(None, "Above the ground. Required.", group=_ENDS)
    tx_lon_deg: float | None = setting(None, "East positive. Required.", group=_ENDS)
    tx_lat_deg: float | None = setting(
        None, "North positive. Required.", group=_ENDS, ge=-90, le=90
    )
    rx_lon_deg: float | None = setting(None, "East positive. Required.", group=_ENDS)
    rx_lat_deg: float | None = setting(
        None, "North positive. Required.", group=_ENDS, ge=-90, le=90
    )
    tx_gain_dbi: float = setting(0.0, "Towards the horizon; for troposcatter only.", group=_ENDS)
    rx_gain_dbi: float = setting(0.0, "Towards the horizon; for troposcatter only.", group=_ENDS)
    tx_coast_km: float | None = setting(
        None, "Over land to the coast, along the path; from the zones if absent.", group=_ENDS
    )
    rx_coast_km: float | None = setting(
        None, "Over land to the coast, along the path; from the zones if absent.", group=_ENDS
    )
    frequency_ghz: float = setting(13.875, "0.1 to 50 GHz.", group=_MODEL)
    time_percent: float = setting(
        1.0, "Share of the time for which the loss is not exceeded.", group=_MODEL
    )
    delta_n: float | None = setting(None, "Refractivity lapse rate, in N-units/km.", group=_MODEL)
    n0: float | None = setting(None, "Sea-level refractivity, in N-units.", group=_MODEL)
    refractivity: str | None = setting(None, "Your copy of ITU's maps of both.", group=_MODEL)
    polarization: Literal["vertical", "horizontal"] = setting(
        "vertical", "Polarization.", group=_MODEL
    )
    pressure_hpa: float = setting(1013.0, "Dry-air pressure.", group=_MODEL)
    temperature_c: float = setting(15.0, "Air temperature.", group=_MODEL)
    zone: Literal["coastal", "inland", "sea"] | None = setting(
        None, "The zone of the whole path, for a profile without zones.", group=_MODEL
    )


@study_flags(_Flags)
def command(
    flags: dict[str, Any],
    profile_file: Annotated[
        Path,
        typer.Argument(
            metavar="PROFILE.csv", help="distance_km, height_m, zone and, if any, clutter_m."
        ),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Compute the clear-air loss of ITU-R P.452-18 over a profile that starts at the transmitter.

    Example: `geocontour path profile.csv --tx-height 11.2 --rx-height 36 --tx-lon 33.36
    --tx-lat 35.17 --rx-lon 33.95 --rx-lat 35.17 --delta-n 50 --n0 330`
    """
    given = _Flags(**flags).as_dict()
    if missing := [name for name in _REQUIRED if given[name] is None]:
        names = ", ".join(f"--{short_name(name).replace('_', '-')}" for name in missing)
        raise InputError(f"The ends of the path are not fully described. Add {names}.")

    from geocontour.geo.profile_file import read_profile
    from geocontour.p452 import path_loss

    profile = read_profile(profile_file, zone=given.pop("zone"))
    inputs = {name.removesuffix("_deg"): value for name, value in given.items()}
    ends = [inputs[name] for name in ("tx_lon", "tx_lat", "rx_lon", "rx_lat")]
    length_km = float(profile.distance_km[-1])
    air, inputs["delta_n"], inputs["n0"] = _air(
        ends, length_km, delta_n=inputs["delta_n"], n0=inputs["n0"], maps=inputs.pop("refractivity")
    )
    result = path_loss(
        profile.distance_km, profile.height_m, profile.zone, clutter_m=profile.clutter_m, **inputs
    )
    _check_length(ends, length_km)
    if as_json:
        files = (profile.source, *air.inputs)
        print_json(
            vars(result) | {"settings": inputs, "assumptions": air.assumptions, "inputs": files}
        )
    else:
        _print_loss(result, inputs)
        print_list("Assumptions", air.assumptions)


def _air(ends: list[float], length_km: float, **choice: Any) -> tuple["Refractivity", float, float]:
    """Return the refractivity, and its ΔN and N0 at the path's centre."""
    from geocontour.geo.refractivity import choose_refractivity
    from geocontour.p452.climate import path_centre_deg

    lon, lat = path_centre_deg(ends[0], ends[1], ends[2], ends[3], length_km)
    air = choose_refractivity(**choice, lat_range=(lat, lat))
    delta_n, n0 = air.at(lon, lat)
    return air, float(delta_n), float(n0)


def _check_length(ends: list[float], length_km: float) -> None:
    from geocontour.geo.measure import distance_and_bearing

    apart_km = float(distance_and_bearing(*ends)[0])
    if abs(apart_km - length_km) > 0.1 * length_km + 1:
        logging.getLogger(__name__).warning(
            f"The profile is {length_km:,.1f} km long, but its ends are {apart_km:,.1f} km apart. "
            "The profile's length is used; check its unit and the coordinates."
        )


def _print_loss(result: "PathLoss", inputs: dict[str, Any]) -> None:
    kind = "trans-horizon" if result.trans_horizon else "line-of-sight"
    print_text(
        f"Basic transmission loss: {result.loss_db:.2f} dB",
        f"Mechanism: {result.mechanism}, on a {kind} path",
        f"Model: {result.edition}; {inputs['frequency_ghz']:g} GHz, {inputs['polarization']}, "
        f"{inputs['time_percent']:g} % of the time, ΔN = {inputs['delta_n']:g}, "
        f"N0 = {inputs['n0']:g}",
        "",
    )
    rows = (
        (label, symbol, unit, f"{getattr(result, name):.3f}") for name, label, symbol, unit in _ROWS
    )
    print_table(("Quantity", "Symbol", "Unit", "Value"), rows, left=3)
