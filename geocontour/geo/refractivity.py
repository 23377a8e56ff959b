"""The refractivity ΔN and N0: given, assumed, or read from the user's copy of ITU's maps."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geocontour.assumptions import REFRACTIVITY, Assumption
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.archives import Member, contents, is_archive, is_clutter

MAP_SHAPE = (121, 241)
MAP_STEP_DEG = 1.5
TROPICS_DEG = 30.0

# (ΔN, N0). The higher pair bends rays more and scatters more, so it is the cautious one.
TROPICAL = (60.0, 380.0)
TEMPERATE = (50.0, 330.0)

_RANGES = {"DN50": (0.0, 100.0), "N050": (200.0, 500.0)}
_MAX_MAP_BYTES = 4 * 2**20


@dataclass(frozen=True, kw_only=True, eq=False)
class Refractivity:
    """ΔN (N-units/km) and N0 (N-units) over the globe.

    Attributes
    ----------
    delta_n, n0
        Row j lies at latitude 90 - 1.5 j, column k at longitude 1.5 k east.
    """

    delta_n: NDArray[np.float64]
    n0: NDArray[np.float64]
    description: str
    assumptions: tuple[str, ...] = ()
    inputs: tuple[InputFile, ...] = ()

    def at(self, lon: ArrayLike, lat: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Interpolate ΔN and N0 bilinearly."""
        y = (90 - np.asarray(lat, dtype=np.float64)) / MAP_STEP_DEG
        x = np.asarray(lon, dtype=np.float64) % 360 / MAP_STEP_DEG
        j = np.clip(y.astype(np.intp), 0, MAP_SHAPE[0] - 2)
        k = np.minimum(x.astype(np.intp), MAP_SHAPE[1] - 2)

        def interpolate(m: NDArray[np.float64]) -> NDArray[np.float64]:
            # In this form a constant map gives its value exactly.
            north = m[j, k] + (x - k) * (m[j, k + 1] - m[j, k])
            south = m[j + 1, k] + (x - k) * (m[j + 1, k + 1] - m[j + 1, k])
            return north + (y - j) * (south - north)

        return interpolate(self.delta_n), interpolate(self.n0)


def choose_refractivity(
    *, delta_n: float | None, n0: float | None, maps: str | None, lat_range: tuple[float, float]
) -> Refractivity:
    """Take the refractivity from the user's values or maps, and assume what is not given.

    Parameters
    ----------
    maps
        ITU's archive, a folder that holds it or DN50.TXT and N050.TXT, or one of those two.
    lat_range
        The territory's south and north edges, which decide the assumed values.
    """
    if maps:
        if delta_n is not None or n0 is not None:
            raise InputError("Give either refractivity, or delta_n and n0, not both.")
        return _from_maps(Path(maps).expanduser())
    for name, value, (low, high) in zip(
        ("delta_n", "n0"), (delta_n, n0), _RANGES.values(), strict=True
    ):
        if value is not None and not (value > 0 and low <= value <= high):
            raise InputError(f"{name} = {value:g} is out of range. Give {low:g} to {high:g}.")
    default, reason = _default(min(lat_range), max(lat_range))
    lapse = default[0] if delta_n is None else delta_n
    surface = default[1] if n0 is None else n0
    words = {f"ΔN = {lapse:g} N-units/km": delta_n, f"N0 = {surface:g} N-units": n0}
    assumed = [text for text, given in words.items() if given is None]
    note = Assumption(
        f"{' and '.join(assumed)} {'are' if len(assumed) > 1 else 'is'} assumed, {reason}.",
        kind=REFRACTIVITY,
        advice="Give local values with --delta-n and --n0, or ITU's maps with --refractivity.",
    )
    return Refractivity(
        delta_n=np.full(MAP_SHAPE, float(lapse)),
        n0=np.full(MAP_SHAPE, float(surface)),
        description=", ".join(words),
        assumptions=(note,) if assumed else (),
    )


def _default(south: float, north: float) -> tuple[tuple[float, float], str]:
    if south >= -TROPICS_DEG and north <= TROPICS_DEG:
        return TROPICAL, "the default within 30° of the equator"
    if south >= TROPICS_DEG or north <= -TROPICS_DEG:
        return TEMPERATE, "the default beyond 30° of the equator"
    return TROPICAL, "the more cautious default, as the territory straddles 30° of latitude"


def _from_maps(path: Path) -> Refractivity:
    if path.is_dir():
        paths = [p for p in sorted(path.rglob("*")) if not is_clutter(str(p.relative_to(path)))]
        files = [Member.of(p) for p in paths if p.is_file()]
        loose = [file for file in files if _map_name(file)]
        files = loose or [m for file in files if is_archive(file.name) for m in contents(file)]
    else:
        files = contents(Member.of(path))
        if _map_name(Member.of(path)):
            others = [Member.of(p) for p in sorted(path.parent.iterdir()) if p.is_file()]
            files += [file for file in others if _map_name(file) != _map_name(files[0])]
    grids, origins = [], []
    for name in _RANGES:
        found = [file for file in files if _map_name(file) == name]
        if not found:
            raise InputError(
                f"No {name}.TXT was found in or beside {path}. Give the zip archive of "
                "Recommendation ITU-R P.452, or a folder with its DN50.TXT and N050.TXT."
            )
        grids.append(_read_map(found[0], name))
        origins.append(found[0].origin)
        for other in found[1:]:
            if not np.array_equal(_read_map(other, name), grids[-1]):
                raise InputError(
                    f"{found[0].label} and {other.label} differ. Give a folder with one of them."
                )
    return Refractivity(
        delta_n=grids[0],
        n0=grids[1],
        description=f"ΔN and N0 at each path's centre, from {path.name}",
        inputs=tuple(InputFile.of("refractivity", origin) for origin in dict.fromkeys(origins)),
    )


def _map_name(file: Member) -> str:
    match = re.fullmatch(r"(DN50|N050)(\.TXT|\.CSV)*", file.name.upper())
    return match[1] if match else ""


def _read_map(file: Member, name: str) -> NDArray[np.float64]:
    from geocontour.parsing.text import read_text

    remedy = f"Use {name}.TXT as ITU issues it: 121 lines of 241 numbers."
    if file.size > _MAX_MAP_BYTES:
        raise InputError(f"{file.label} is too large to be ITU's map. {remedy}")
    rows = []
    for number, line in enumerate(read_text(file.local()).splitlines(), start=1):
        words = re.findall(r"[^\s;\"]+", line)
        # With 241 words a comma can only be a decimal mark; with fewer it separates them.
        words = words if len(words) == MAP_SHAPE[1] else re.findall(r"[^\s;,\"]+", line)
        if not words:
            continue
        try:
            rows.append([float(word.rstrip(",").replace(",", ".")) for word in words])
        except ValueError:
            raise InputError(f"{file.label}, line {number}, is not numbers. {remedy}") from None
        if len(words) != MAP_SHAPE[1]:
            raise InputError(f"{file.label}, line {number}, has {len(words)} numbers. {remedy}")
    if len(rows) != MAP_SHAPE[0]:
        raise InputError(f"{file.label} has {len(rows)} lines. {remedy}")
    grid = np.array(rows)
    low, high = _RANGES[name]
    wrong = ~((grid > low) & (grid <= high))
    if wrong.any():
        raise InputError(
            f"{file.label} holds {grid[wrong][0]:g}, outside {low:g} to {high:g}. {remedy}"
        )
    return grid
