"""What ``geocontour path`` prints."""

from typing import Any, Final

from geocontour.cli.path.loss import ProfileLoss
from geocontour.cli.shared.common import print_json, print_list, print_table, print_text
from geocontour.p452 import PathLoss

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


def print_path(answer: ProfileLoss, *, as_json: bool) -> None:
    """Print the loss, the model's intermediate values and the assumptions."""
    if as_json:
        keys = {name: getattr(answer, name) for name in ("settings", "assumptions", "inputs")}
        print_json(vars(answer.loss) | keys)
    else:
        _print_loss(answer.loss, answer.settings)
        print_list("Assumptions", answer.assumptions)


def _print_loss(result: PathLoss, inputs: dict[str, Any]) -> None:
    kind = "trans-horizon" if result.trans_horizon else "line-of-sight"
    print_text(
        f"Basic transmission loss: {result.loss_db:.2f} dB",
        f"Mechanism: {result.mechanism}, on a {kind} path",
        f"Model: {result.edition}; {inputs['frequency_ghz']:g} GHz, {inputs['polarization']}, "
        f"{inputs['time_percent']:g} % of the time, ΔN = {inputs['delta_n']:g}, "
        f"N0 = {inputs['n0']:g}",
        f"Ends: {inputs['tx_lat']:g}, {inputs['tx_lon']:g} to {inputs['rx_lat']:g}, "
        f"{inputs['rx_lon']:g} (latitude, longitude)",
        "",
    )
    rows = (
        (label, symbol, unit, f"{getattr(result, name):.3f}") for name, label, symbol, unit in _ROWS
    )
    print_table(("Quantity", "Symbol", "Unit", "Value"), rows, left=3)
