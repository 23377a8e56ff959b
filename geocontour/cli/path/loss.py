"""The loss over a profile's file, with the flags and the file's own settings put together."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.measure import distance_and_bearing
from geocontour.geo.profile_file import read_profile
from geocontour.geo.refractivity import choose_refractivity
from geocontour.p452 import PathLoss, path_loss
from geocontour.p452.climate import path_centre_deg
from geocontour.parsing.settings import short_name

_ENDS: Final = ("tx_lon_deg", "tx_lat_deg", "rx_lon_deg", "rx_lat_deg")


@dataclass(frozen=True, kw_only=True)
class ProfileLoss:
    """A loss, with the arguments that `path_loss` was given."""

    loss: PathLoss
    settings: dict[str, Any]
    assumptions: tuple[str, ...]
    inputs: tuple[InputFile, ...]


def profile_loss(path: Path, flags: dict[str, Any]) -> ProfileLoss:
    """Return the loss over a profile. A flag that is not None replaces the file's own value."""
    given = dict(flags)
    profile = read_profile(path, zone=given.pop("zone"))
    maps, notes = given.pop("refractivity"), list(profile.assumptions)
    for name, value in profile.settings.items():
        if given[name] is None and not (maps and name in ("delta_n", "n0")):
            given[name] = value
        elif given[name] != value:
            notes.append(f"The file's {name} of {value:g} is replaced by the options given.")
    if missing := [name for name in ("tx_height_m", "rx_height_m", *_ENDS) if given[name] is None]:
        names = ", ".join(f"--{short_name(name).replace('_', '-')}" for name in missing)
        raise InputError(f"The ends of the path are not fully described. Add {names}.")

    ends, length_km = [given[name] for name in _ENDS], float(profile.distance_km[-1])
    lon, lat = path_centre_deg(ends[0], ends[1], ends[2], ends[3], length_km)
    air = choose_refractivity(
        delta_n=given["delta_n"], n0=given["n0"], maps=maps, lat_range=(lat, lat)
    )
    given["delta_n"], given["n0"] = map(float, air.at(lon, lat))
    settings = {name.removesuffix("_deg"): value for name, value in given.items()}
    loss = path_loss(
        profile.distance_km, profile.height_m, profile.zone, clutter_m=profile.clutter_m, **settings
    )
    _check_length(ends, length_km)
    return ProfileLoss(
        loss=loss,
        settings=settings,
        assumptions=(*air.assumptions, *notes),
        inputs=(profile.source, *air.inputs),
    )


def _check_length(ends: list[float], length_km: float) -> None:
    apart_km = float(distance_and_bearing(*ends)[0])
    if abs(apart_km - length_km) > 0.1 * length_km + 1:
        logging.getLogger(__name__).warning(
            f"The profile is {length_km:,.1f} km long, but its ends are {apart_km:,.1f} km apart. "
            "The profile's length is used; check its unit and the coordinates."
        )
