"""An earth station with its files read and its power worked out."""

import functools
from dataclasses import dataclass, field

from geocontour.antenna import Pattern
from geocontour.antenna.direction import Direction
from geocontour.antenna.envelope import highest_gain_dbi
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.s1712.site.antenna import LOW_SATELLITE_DEG, TYPICAL_HORIZON_DEG, Antenna
from geocontour.s1712.site.shielding import Shielding, read_horizon, read_shielding
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.standard.carriers import PoweredCarrier, station_power
from geocontour.s1712.standard.limits import FAR_GAIN_DBI, SMALLEST_DISH_M
from geocontour.s1712.standard.pfd_rule import RULE_5_502, Rule
from geocontour.s1712.standard.rules import Finding, station_findings
from geocontour.s1712.study.plausibility import Doubt, doubts_of
from geocontour.s1712.study.settings import DEFAULT_HEIGHT_M

INPUT_CHECK = "Inputs"


@dataclass(frozen=True, kw_only=True, eq=False)
class Station(Antenna):
    """An antenna with its dish and its power. `eirp_dbw` is on the axis, in the worst 10 MHz."""

    pattern: Pattern = field()
    diameter_m: float
    eirp_dbw: float
    emissions: tuple[PoweredCarrier, ...] = ()
    pattern_file: InputFile | None = None
    rule: Rule = RULE_5_502
    # Released as fields of `SiteCheck.station`, which is never raised. A `Scenario` raises it.
    terrain_error_m: float = field(default=0.0, init=False, repr=False)
    receiver_error_m: float = field(default=0.0, init=False, repr=False)
    doubts: tuple[Doubt, ...] = ()

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The outcomes of the rules that do not depend on the site."""
        doubted = (Finding(rule=INPUT_CHECK, status="warning", text=d.text) for d in self.doubts)
        *of_the_dish, density = station_findings(
            diameter_m=self.diameter_m,
            eirp_dbw=self.eirp_dbw,
            emissions=self.emissions,
            rule=self.rule,
        )
        return *of_the_dish, *doubted, density

    @property
    def required_loss_db(self) -> float:
        """The loss at which the pfd is at its limit, with -10 dBi on the path (equation 2)."""
        discrimination_db = self.pattern.peak_gain_dbi - FAR_GAIN_DBI
        return self.eirp_dbw - discrimination_db + self.rule.link_constant_db

    @property
    def low_satellite_db(self) -> float:
        """What S.1712's worst case of a low satellite adds to the gain of an unpointed antenna."""
        gain = highest_gain_dbi(self.pattern, LOW_SATELLITE_DEG - TYPICAL_HORIZON_DEG)
        return max(float(gain) - self.far_gain_dbi, 0.0)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on what the station's description leaves to be assumed."""
        notes = [*self.pattern.assumptions, *self.shielding.assumptions]
        if isinstance(self.arc, Direction):
            notes.append("A fixed pointing is taken as given, with its azimuth from true north.")
        elif self.arc:
            notes.append(f"Each path has the worst pointing at {self.arc.description}.")
        if not self.is_pointed:
            notes.append(
                f"With no satellite given, the gain is {self.far_gain_dbi:.3g} dBi on every path, "
                "as it is 48° or more off the axis. A satellite at 10° of elevation, over a "
                f"horizon of 3° on the worst path, would add {self.low_satellite_db:.1f} dB."
            )
        if self.emissions:
            notes.append(
                "Carriers have flat spectra, are all sent at once, and share one power density "
                "unless they have their own."
            )
        if len(self.emissions) > 1 and self.emissions[0].frequency_mhz is None:
            notes.append("Carriers without frequencies lie side by side, the densest together.")
        if self.emissions and self.emissions[0].range_mhz:
            notes.append("For No. 5.503, each carrier lies at the worst place in its range.")
        if self.shielding.values_db.any():
            notes.append("Shielding is credited as given; reflections can cancel it.")
        return (*notes, *(self.horizon.assumptions if self.horizon else ()))

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        """The files that describe the station."""
        pattern = (self.pattern_file,) if self.pattern_file else ()
        return (*pattern, *self.shielding.inputs, *(self.horizon.inputs if self.horizon else ()))


class StationReader:
    """Builds stations from their settings, reading each file once."""

    def __init__(self) -> None:
        self._pattern = functools.cache(Rule.pattern)
        self._shielding = functools.cache(read_shielding)
        self._checksum = functools.cache(InputFile.of)
        self._horizon = functools.cache(read_horizon)

    def check_shared(self, study: SiteStudy) -> None:
        """Refuse a pattern that cannot be read, before every row of a list fails on it."""
        self._pattern(study.rule, study.pattern, diameter_m=study.diameter_m or SMALLEST_DISH_M)

    def station(self, study: SiteStudy) -> Station:
        """Return the station of a study of one site."""
        if study.lat_deg is None or study.lon_deg is None:
            raise InputError("The site is missing. Give --lat and --lon, or --stations FILE.")
        if study.diameter_m is None:
            raise InputError("The dish is missing. Give --diameter, in metres.")
        rule = study.rule
        pattern = self._pattern(rule, study.pattern, diameter_m=study.diameter_m)
        eirp_dbw, emissions = station_power(
            study.carrier,
            eirp_dbw=study.eirp_dbw,
            feed_density_dbw=study.feed_density_dbw,
            peak_gain_dbi=pattern.peak_gain_dbi,
        )
        table, horizon = study.shielding_table, None
        height_m = DEFAULT_HEIGHT_M if study.height_m is None else study.height_m
        if study.horizon:
            horizon = self._horizon(study.horizon, distance_km=study.horizon_distance_km)
            horizon = horizon.seen_from(study.lat_deg, study.lon_deg, height_m)
        shielding = self._shielding(table) if table else Shielding.uniform(study.shielding_db)
        return Station(
            lon_deg=study.lon_deg,
            lat_deg=study.lat_deg,
            height_m=height_m,
            pattern=pattern,
            satellite_deg=study.satellite_deg,
            shielding=shielding,
            horizon=horizon,
            arc=study.direction or study.arc,
            diameter_m=study.diameter_m,
            eirp_dbw=eirp_dbw,
            emissions=emissions,
            pattern_file=self._checksum("pattern", pattern.path) if pattern.path else None,
            rule=rule,
            doubts=doubts_of(
                lat_deg=study.lat_deg,
                diameter_m=study.diameter_m,
                height_m=height_m,
                eirp_dbw=eirp_dbw,
                feed_density_dbw=study.feed_density_dbw,
                shielding_db=float(shielding.values_db.max()),
                direction=study.direction,
            ),
        )
