"""Emission designators: the necessary bandwidth and the type of carrier."""

import re
from dataclasses import dataclass
from typing import Literal

from geocontour.errors import InputError

CarrierType = Literal["TV-FM", "analogue", "digital", "other"]

_HERTZ = {"H": 1.0, "K": 1e3, "M": 1e6, "G": 1e9}
# Radio Regulations, Appendix 1.
_SYMBOLS = (
    ("modulation", "NAHRJBCFGDPKLMQVWX"),
    ("signal", "0123789X"),
    ("information", "NABCDEFWX"),
)


@dataclass(frozen=True, kw_only=True)
class Emission:
    """What a designator says about a carrier. "analogue" means other than TV-FM."""

    designator: str
    bandwidth_mhz: float
    type: CarrierType


def parse_emission(designator: str) -> Emission:
    """Read a designator: four characters of bandwidth, then three to five class symbols.

    The symbols are those of Appendix 1 of the Radio Regulations. The type of carrier follows from
    the first and the third, as in WRS18/13.

    Parameters
    ----------
    designator
        Such as ``36M0G7W``. Case and spaces do not matter.

    Returns
    -------
    Emission
        The necessary bandwidth in MHz, and the type: "digital", "TV-FM", "analogue" or "other".

    Examples
    --------
    >>> parse_emission("1M25G7W")
    Emission(designator='1M25G7W', bandwidth_mhz=1.25, type='digital')
    """

    def refuse(reason: str) -> InputError:
        return InputError(
            f"{designator!r} is not an emission designator: {reason}. Write one such as 36M0G7W."
        )

    text = "".join(designator.upper().split())
    width = re.fullmatch(r"([1-9][0-9]*)([HKMG])([0-9]*)|()(H)(?!000)([0-9]+)", text[:4])
    if not width or len(text) < 4:
        raise refuse(
            "it must start with three digits and one of H, K, M or G for the decimal point, "
            "and not with 0, K, M or G"
        )
    symbols = text[4:]
    if not re.fullmatch(r"...[A-Z-]{0,2}", symbols):
        raise refuse("three class symbols, and at most two more letters, follow the bandwidth")
    for symbol, (meaning, allowed) in zip(symbols, _SYMBOLS, strict=False):
        if symbol not in allowed:
            raise refuse(f"its symbol for the {meaning} is {symbol}, not one of {allowed}")
    whole, unit, part = (group for group in width.groups() if group is not None)
    kind: CarrierType = "digital" if symbols[0] == "G" else "other"
    if symbols[0] == "F":
        kind = "TV-FM" if symbols[2] in "FW" else "analogue"
    bandwidth_mhz = float(f"0{whole}.{part}") * _HERTZ[unit] / 1e6
    return Emission(designator=text.rstrip("-"), bandwidth_mhz=bandwidth_mhz, type=kind)
