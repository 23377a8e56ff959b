"""What a file says its stored values mean: their scale, their unit and their direction."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Final

from geocontour.errors import InputError
from geocontour.geo.archives import Member

METRES_PER_UNIT: Final = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}  # those of --dem-unit

_METRE: Final = r"(m|m[eèé]t(er|re|ro|ri)s?)"
_UNITS_M: Final = {
    r"(us ?(survey )?|survey )f(oo|ee)?t|f(oo|ee)?t ?\(?(us|survey)": METRES_PER_UNIT["us-ft"],
    r"(int\w* )?f(oo|ee)?t": METRES_PER_UNIT["ft"],
    rf"{_METRE}|ma?m?sl": 1.0,
    rf"(k|kilo){_METRE}": 1000.0,
    rf"(d|deci){_METRE}": 0.1,
    rf"(c|centi){_METRE}": 0.01,
    rf"(m|milli){_METRE}": 0.001,
    r"yd|yards?": 0.9144,
    r"fathoms?": 1.8288,
}
_NO_UNIT: Final = ("", "unknown", "unspecified", "none", "no")
_SAME: Final = 1e-4


@dataclass(frozen=True, kw_only=True)
class Meaning:
    """A stored value, times `scale` and plus `offset`, is a height or a depth in some unit.

    Attributes
    ----------
    unit_m
        The length of that unit; None if the file does not state it.
    """

    scale: float = 1.0
    offset: float = 0.0
    unit_m: float | None = None
    is_depth: bool = False
    is_ellipsoidal: bool = False

    @classmethod
    def stated(
        cls,
        label: str,
        *,
        scale: float,
        offset: float,
        units: Iterable[str | None],
        tags: Mapping[str, str],
        wkt: str,
    ) -> "Meaning":
        """Gather what a band, its tags and its coordinate system, as WKT 2, say."""
        tags = {key.lower(): value.strip().lower() for key, value in tags.items()}
        axis = re.search(r'AXIS\["[^"]*",\s*(up|down)\b.*?LENGTHUNIT\["([^"]+)"', wkt, re.DOTALL)
        words = [*units, tags.get("units"), axis and axis[2]]
        lengths_m = [m for word in words if (m := length_m(word or "", label))]
        if not all(math.isclose(m, lengths_m[0], rel_tol=_SAME) for m in lengths_m):
            raise InputError(
                f"{label} gives its heights in two units: "
                f"{' and '.join(dict.fromkeys(filter(None, words)))}. Correct it in a GIS."
            )
        is_depth = "depth" in tags.get("standard_name", "") or bool(axis and axis[1] == "down")
        return cls(
            scale=scale,
            offset=offset,
            unit_m=lengths_m[0] if lengths_m else None,
            is_depth=tags["positive"] == "down" if "positive" in tags else is_depth,
            is_ellipsoidal="ellipsoidal height" in wkt.lower(),
        )

    def in_metres(self, default_unit_m: float = 1.0) -> tuple[float, float]:
        """Return the scale and the offset that give a height in metres."""
        factor = (self.unit_m or default_unit_m) * (-1 if self.is_depth else 1)
        return self.scale * factor, self.offset * factor

    def over(self, inner: "Meaning") -> "Meaning | None":
        """Join what a VRT says of a file's values to what that file says; None if they differ."""
        joined = replace(
            inner,
            unit_m=inner.unit_m or self.unit_m,
            is_depth=inner.is_depth or self.is_depth,
            is_ellipsoidal=inner.is_ellipsoidal or self.is_ellipsoidal,
        )
        if (self.scale, self.offset) == (1, 0):
            agree = math.isclose(
                self.unit_m or joined.unit_m or 1, joined.unit_m or 1, rel_tol=_SAME
            )
            return joined if agree else None
        if replace(inner, is_ellipsoidal=False) == Meaning():
            return replace(self, is_ellipsoidal=joined.is_ellipsoidal)
        # The VRT may repeat the file's own scale, or convert its values to heights in metres.
        repeated = replace(
            joined, scale=self.scale, offset=self.offset, unit_m=self.unit_m or inner.unit_m
        )
        scale, offset_m = joined.in_metres()
        for outer_scale, outer_offset_m in (repeated.in_metres(), self.in_metres()):
            if math.isclose(outer_scale, scale, rel_tol=_SAME) and (
                not offset_m or math.isclose(outer_offset_m, offset_m, abs_tol=0.01)
            ):
                return replace(joined, offset=outer_offset_m / scale * joined.scale)
        return None


def length_m(word: str, label: str) -> float | None:
    """Return the length of the unit that a file names, or None if it names none.

    >>> [length_m(word, "a.tif") for word in ("Kilometres", "m a.s.l.", "ft", "unknown")]
    [1000.0, 1.0, 0.3048, None]
    """
    plain = re.sub(r"[\s_-]+", " ", word).strip().lower()
    if plain in _NO_UNIT:
        return None
    for pattern, metres in _UNITS_M.items():
        if re.match(rf"({pattern})(?![\w/^*])", plain):
            return metres
    raise InputError(
        f"{label} gives its heights in {word!r}, which is not a known unit of length. If it is "
        "terrain, correct the unit in the file, for instance with gdal_edit -units m."
    )


def z_units(sidecars: Iterable[Member]) -> str:
    """Return the unit of heights in an Arc/Info projection file, which GDAL does not report."""
    for sidecar in sidecars:
        if (
            sidecar.name.lower().removesuffix(".gz").endswith((".prj", "prj.adf"))
            and sidecar.size < 2**16
        ):
            text = sidecar.local().read_bytes().decode("latin-1").lower()
            if found := re.search(r"zunits\s+(\S+)", text):
                return "m" if re.fullmatch(r"1(\.0*)?", found[1]) else found[1]
    return ""
