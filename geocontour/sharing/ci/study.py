"""The two networks of a C/I study, and the TOML file that describes them."""

# `setting` returns a dataclass field.
# ruff: noqa: RUF009

import dataclasses
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Any, Self

from geocontour.antenna import Pattern, appendix_8_pattern
from geocontour.errors import InputError, LimitError
from geocontour.parsing.emission import Emission, parse_emission
from geocontour.parsing.settings import Settings, setting
from geocontour.parsing.text import read_toml
from geocontour.tables import Row, read_table

MAX_CARRIERS = 50
MAX_POINTS = 200

_GAIN: dict[str, Any] = {"ge": -60, "le": 80}
_GAIN_COLUMNS = ("rx_gain_dbi", "tx_gain_dbi", "other_rx_gain_dbi", "other_tx_gain_dbi")


@dataclass(frozen=True, kw_only=True)
class _Section(Settings):
    """A table of the study file. Its errors say where in the file they are."""

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any], folder: Path | None = None) -> Self:
        """Build from keys spelled as in a study file, whose paths are relative to `folder`."""
        given: dict[str, Any] = {}
        for key, value in values.items():
            if key == "points" and isinstance(value, str):
                raise InputError("points is a list of tables. Name a file with points_file.")
            items = value if isinstance(value, list) else [value]
            built = []
            for number, item in enumerate(items, 1):
                try:
                    ((name, item),) = cls.named({key: item}, folder or Path()).items()
                except InputError as error:
                    if not isinstance(item, Mapping) or key not in cls.spellings():
                        raise
                    label = f" {item.get('name', number)!r}" if isinstance(value, list) else ""
                    raise InputError(f"{key}{label}: {error}") from None
                built.append(item)
            if built and name in given:
                raise InputError(f"{name} is given twice, once as {key!r}. Remove one.")
            if built:
                given[name] = built if isinstance(value, list) else built[0]
        for field in dataclasses.fields(cls):
            if field.default is MISSING and field.name not in given:
                raise InputError(f"{field.name} is missing. Add it: {field.metadata['help']}")
        return cls(**given)


@dataclass(frozen=True, kw_only=True)
class Link(_Section):
    """A carrier's uplink or downlink."""

    frequency_mhz: float = setting(MISSING, "the centre frequency.", ge=100, le=400_000)
    power_dbw: float = setting(MISSING, "the peak power into the antenna.", ge=-80, le=60)
    station_gain_dbi: float | None = setting(None, "the earth station's peak gain.", **_GAIN)
    diameter_wavelengths: float | None = setting(None, "its D/λ, if not from its gain.", gt=0)
    max_density_dbw_hz: float | None = setting(None, "the highest power density.", ge=-200, le=60)
    noise_temperature_k: float | None = setting(None, "the receiving system's noise.", gt=0)
    assigned_band_mhz: float | None = setting(None, "the band that it may lie anywhere in.", gt=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.station_gain_dbi is not None:
            self.pattern()
        elif self.diameter_wavelengths is not None:
            raise InputError("diameter_wavelengths needs the peak gain. Add station_gain_dbi.")

    def pattern(self) -> Pattern:
        """Return the earth station's pattern."""
        if self.station_gain_dbi is None:
            raise InputError("station_gain_dbi is missing. Add the earth station's peak gain.")
        return appendix_8_pattern(
            peak_gain_dbi=self.station_gain_dbi, diameter_wavelengths=self.diameter_wavelengths
        )


@dataclass(frozen=True, kw_only=True)
class Carrier(_Section):
    """A carrier with an uplink, a downlink or, through a transparent transponder, both."""

    emission: str = setting(MISSING, "the designator, such as 36M0G7W.")
    name: str = setting("", "a label; the designator by default.")
    up: Link | None = setting(None, "the uplink.")
    down: Link | None = setting(None, "the downlink.")
    single: bool = setting(False, "whether it is alone, not one of many that fill the band.")
    c_n_objective_db: float | None = setting(None, "the C/N objective.", ge=-40, le=60)
    objective_includes_others: bool = setting(False, "whether that allows for other systems.")

    def __post_init__(self) -> None:
        super().__post_init__()
        signal = self.signal
        object.__setattr__(self, "name", self.name or signal.designator)
        if not (self.up or self.down):
            raise InputError("The carrier has no link. Add up, down or both.")
        if self.objective_includes_others and self.c_n_objective_db is None:
            raise InputError("objective_includes_others needs an objective. Add c_n_objective_db.")
        for link in filter(None, (self.up, self.down)):
            if link.assigned_band_mhz and link.assigned_band_mhz < signal.bandwidth_mhz:
                raise InputError(
                    f"assigned_band_mhz = {link.assigned_band_mhz:g} is narrower than the carrier, "
                    f"{signal.bandwidth_mhz:g} MHz. Give the width of the whole band."
                )

    @property
    def signal(self) -> Emission:
        """The carrier's bandwidth and type."""
        return parse_emission(self.emission)


@dataclass(frozen=True, kw_only=True)
class ServicePoint(_Section):
    """A test point: a place for a network's earth station, with satellite gains towards it."""

    name: str = setting("", "a label; the coordinates by default.")
    lat_deg: float = setting(MISSING, "the latitude.", ge=-90, le=90)
    lon_deg: float = setting(MISSING, "the longitude.", ge=-180, le=360)
    rx_gain_dbi: float | None = setting(None, "its own satellite's receive gain.", **_GAIN)
    tx_gain_dbi: float | None = setting(None, "its own satellite's transmit gain.", **_GAIN)
    other_rx_gain_dbi: float | None = setting(None, "the other satellite's receive gain.", **_GAIN)
    other_tx_gain_dbi: float | None = setting(None, "the other satellite's transmit gain.", **_GAIN)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "name", self.name or f"{self.lat_deg:g}, {self.lon_deg:g}")


@dataclass(frozen=True, kw_only=True)
class Network(_Section):
    """A satellite, its carriers and its test points."""

    name: str = setting("", "a label.")
    satellite_deg: float = setting(MISSING, "the longitude, east positive.", ge=-180, le=360)
    station_keeping_deg: float = setting(MISSING, "the tolerance east and west.", ge=0, le=5)
    carriers: tuple[Carrier, ...] = setting(MISSING, "a [[NETWORK.carriers]] table for each.")
    points: tuple[ServicePoint, ...] = setting((), "a [[NETWORK.points]] table for each.")
    points_file: str | None = setting(None, "a table of more test points.", path=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.points_file is not None:
            object.__setattr__(self, "points", self.points + _read_points(self.points_file))
            object.__setattr__(self, "points_file", None)
        for kind, limit in (("carriers", MAX_CARRIERS), ("points", MAX_POINTS)):
            names = Counter(item.name for item in getattr(self, kind))
            if not names:
                raise InputError(f"The network has no {kind}. Add at least one.")
            if names.total() > limit:
                raise LimitError(f"The network has over {limit} {kind}. Split the study.")
            name, count = names.most_common(1)[0]
            if count > 1:
                raise InputError(f"{count} {kind} are called {name!r}. Give each its own name.")


@dataclass(frozen=True, kw_only=True)
class CiStudy(_Section):
    """Interference from one network into another."""

    wanted: Network = setting(MISSING, "a [wanted] table.")
    interfering: Network = setting(MISSING, "an [interfering] table.")
    simplified: bool = setting(False, "whether to use geocentric angles and equal path losses.")
    protection_mask: str | None = setting(None, "a table of the mask for method 3.", path=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.protection_mask and not all(
            any(carrier.signal.type == "TV-FM" for carrier in network.carriers)
            for network in (self.wanted, self.interfering)
        ):
            raise InputError(
                "protection_mask applies only between two TV-FM carriers, and this study has no "
                "such pair. Remove it, or check the emissions."
            )

    def reversed(self) -> "CiStudy":
        """Return the study of interference in the other direction."""
        return dataclasses.replace(self, wanted=self.interfering, interfering=self.wanted)


def _read_points(path: str) -> tuple[ServicePoint, ...]:
    def point(row: Row) -> ServicePoint:
        gains = {name: row.optional_number(name) for name in _GAIN_COLUMNS}
        return ServicePoint(
            name=row.text("name"),
            lat_deg=row.latitude("lat"),
            lon_deg=row.longitude("lon"),
            **gains,
        )

    columns = {"name": ("point", "test point"), "lat": ("latitude",), "lon": ("longitude", "long")}
    table = read_table(
        path,
        columns={**columns, **dict.fromkeys(_GAIN_COLUMNS, ())},
        required=("lat", "lon"),
        max_rows=MAX_POINTS,
        essential={"lat": (), "lon": ()},
    )
    return tuple(table.each(point))


def read_ci_study(path: str | os.PathLike[str]) -> CiStudy:
    """Read the two networks of a C/I study (WRS18/13) from a TOML file.

    Parameters
    ----------
    path
        The study file, with the tables ``[wanted]`` and ``[interfering]``. The files that it
        names are relative to it.

    Returns
    -------
    CiStudy
        The study, for `compute_ci`.

    Raises
    ------
    InputError
        If a key is unknown, missing or out of range. The message says where it is.
    """
    values = read_toml(path)
    try:
        return CiStudy.from_mapping(values, Path(path).parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
