"""``geocontour path``: the P.452 loss over one terrain profile."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from geocontour.cli.shared.common import JsonFlag
from geocontour.cli.shared.study_flags import study_flags
from geocontour.parsing.settings import Settings, setting

_ENDS, _MODEL = "Transmitter and receiver", "Propagation model"


@dataclass(frozen=True, kw_only=True)
class _Flags(Settings):
    """The inputs of `path_loss`, which checks their ranges."""

    tx_height_m: float | None = setting(None, "Above the ground. Required.", group=_ENDS)
    rx_height_m: float | None = setting(None, "Above the ground. Required.", group=_ENDS)
    tx_lon_deg: float | None = setting(
        None, "East positive. Required, unless the file gives it.", group=_ENDS
    )
    tx_lat_deg: float | None = setting(
        None, "North positive. Required, unless the file gives it.", group=_ENDS, ge=-90, le=90
    )
    rx_lon_deg: float | None = setting(
        None, "East positive. Required, unless the file gives it.", group=_ENDS
    )
    rx_lat_deg: float | None = setting(
        None, "North positive. Required, unless the file gives it.", group=_ENDS, ge=-90, le=90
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

    from geocontour.cli.path.loss import profile_loss
    from geocontour.cli.path.summary import print_path

    print_path(profile_loss(profile_file, given), as_json=as_json)
