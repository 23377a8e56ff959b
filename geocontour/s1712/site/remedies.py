"""Remedies for a failing site (S.1712, Annex 4), each confirmed by checking the site again."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final, Literal

import numpy as np

from geocontour.angles import wrap_deg
from geocontour.errors import GeocontourError
from geocontour.geo.measure import distance_and_bearing
from geocontour.s1712.site.checker import SiteChecker
from geocontour.s1712.site.paths import BoundaryPaths, PathResults, trace_paths
from geocontour.s1712.site.position import format_position
from geocontour.s1712.site.relocation import nearest_places
from geocontour.s1712.site.shielding import Sector
from geocontour.s1712.site.station import Station
from geocontour.s1712.site.verdict import Verdict, judge
from geocontour.s1712.standard.annex4_tables import REALISTIC_SHIELDING_DB, carriers_kept_percent
from geocontour.s1712.standard.carriers import with_power_change
from geocontour.s1712.standard.limits import LARGE_DISH_M, SMALLEST_DISH_M
from geocontour.s1712.standard.rules import DENSITY_RULE

SECTOR_STEP_DEG: Final = 5
_SHIELDING_ROUNDS: Final = 6
_HEIGHTS_TRIED: Final = 25

Kind = Literal["eirp", "dish", "shielding", "height", "place"]


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """One way to make a station comply, or the statement that this way was tried in vain.

    Attributes
    ----------
    confirmed, margin_db
        Whether a fresh check with the changes complies, and its pfd margin.
    changes
        The settings to change, by name.
    sectors
        For shielding: what is needed on top of any that the site has.
    realistic
        False for more shielding than S.1712 expects a site to give.
    firm
        For another place: whether it complies under the terrain error too.
    """

    kind: Kind
    text: str
    confirmed: bool = False
    margin_db: float | None = None
    changes: dict[str, float] | None = None
    sectors: tuple[Sector, ...] = ()
    realistic: bool = True
    firm: bool | None = None


def find_remedies(
    checker: SiteChecker, station: Station, verdict: Verdict, *, search_radius_km: float
) -> tuple[Remedy, ...]:
    """Return the remedies for a failing station. The checker's box must hold the search radius."""
    return tuple(_Search(checker, station, verdict).remedies(search_radius_km))


class _Search:
    """The trials for one station.

    A dish that is too small, or a density over No. 5.503, fails anywhere. Remedies that change
    the site therefore start from `base`, the station with those faults put right.
    """

    def __init__(self, checker: SiteChecker, station: Station, verdict: Verdict) -> None:
        self.checker, self.station, self.verdict = checker, station, verdict
        self.base = station
        self.changes: dict[str, float] = {}
        rule = station.rule
        self.largest_m = max(rule.min_diameter_m, rule.max_diameter_m)  # of the dishes to try
        if station.diameter_m < rule.min_diameter_m:
            self.base = self._with_dish(rule.min_diameter_m)
            self.changes["diameter_m"] = rule.min_diameter_m
        self.allowed_dish = self.base
        for finding in self.base.findings:
            if finding.rule == DENSITY_RULE and (margin_db := finding.margin_db or 0) < 0:
                self.base = _with_eirp(self.base, _down(station.eirp_dbw + margin_db))
                self.changes["eirp_dbw"] = self.base.eirp_dbw

    def remedies(self, search_radius_km: float) -> Iterator[Remedy]:
        first = self._judge(self.allowed_dish)
        if first and not first[0].complies:
            yield self._lower_eirp(first[0])
        if self.station.diameter_m < self.largest_m:
            yield self._larger_dish()
        base = first if self.base is self.allowed_dish else self._judge(self.base)
        if base and not base[0].complies:
            yield self._shielding(base[1])
            yield self._lower_mounting(base[1])
            if search_radius_km:
                yield self._move(base[1], search_radius_km)

    def _judge(self, station: Station) -> tuple[Verdict, PathResults] | None:
        try:
            return judge(self.checker, station)
        except GeocontourError:
            return None  # what cannot be checked is not a remedy

    def _passing(self, station: Station) -> Verdict | None:
        result = self._judge(station)
        return result[0] if result and result[0].complies else None

    def _confirmed(self, kind: Kind, text: str, verdict: Verdict, **changes: float) -> Remedy:
        also = {} if kind == "dish" else {k: v for k, v in self.changes.items() if k not in changes}
        if "diameter_m" in also:
            text += f" This is with a dish of {also['diameter_m']:g} m."
        if "eirp_dbw" in also:
            text += f" This is at {also['eirp_dbw']:g} dBW, which No. 5.503 requires."
        return Remedy(
            kind=kind,
            text=text,
            confirmed=True,
            margin_db=verdict.margin_db,
            changes=also | changes,
        )

    def _lower_eirp(self, failing: Verdict) -> Remedy:
        station = self.allowed_dish
        eirp_dbw = _down(failing.max_eirp_dbw or 0.0)
        verdict = self._passing(_with_eirp(station, eirp_dbw))
        if verdict is None:
            return Remedy(kind="eirp", text="A lower e.i.r.p. could not be confirmed.")
        cut_db = -_down(round(eirp_dbw - station.eirp_dbw, 9), places=2)
        text = f"Cut the e.i.r.p. by {cut_db:g} dB, to {eirp_dbw:g} dBW per 10 MHz."
        if SMALLEST_DISH_M <= station.diameter_m < LARGE_DISH_M:
            kept = carriers_kept_percent(diameter_m=station.diameter_m, max_eirp_dbw=eirp_dbw)
            share = "under 20" if kept is None else "all" if kept == 100 else f"at least {kept}"
            share += " %" * (kept != 100)
            text += f" By Table 4 of S.1712, that admits {share} of this dish class's carriers."
        return self._confirmed("eirp", text, verdict, eirp_dbw=eirp_dbw)

    def _with_dish(self, diameter_m: float) -> Station:
        pattern = self.station.pattern
        name = "S.580-6" if pattern.path else self.checker.study.pattern
        pattern = self.station.rule.pattern(name, diameter_m=diameter_m)
        return replace(self.station, diameter_m=diameter_m, pattern=pattern)

    def _larger_dish(self) -> Remedy:
        least_cm, last_cm = (
            math.ceil(size_m * 100 - 1e-6)
            for size_m in (self.station.rule.min_diameter_m, self.largest_m)
        )
        first_cm = max(math.floor(self.station.diameter_m * 100 + 1e-6) + 1, least_cm)
        sizes_m = [size_cm / 100 for size_cm in range(first_cm, last_cm + 1)]
        index = bisect.bisect(sizes_m, False, key=lambda d: bool(self._passing(self._with_dish(d))))
        verdict = self._passing(self._with_dish(sizes_m[index])) if index < len(sizes_m) else None
        if verdict is None:
            text = f"No dish of up to {self.largest_m:g} m complies at this e.i.r.p."
            return Remedy(kind="dish", text=text)
        text = f"Use a dish of {verdict.diameter_m:.2f} m, at the same on-axis e.i.r.p."
        if verdict.margin_db is None:
            text += " No pfd limit applies to it, but each emission should have 68 to 85 dBW."
        elif self.station.pattern.path:
            pattern = self._with_dish(verdict.diameter_m).pattern
            text += f" It is taken to have the pattern of {pattern.name}."
        return self._confirmed("dish", text, verdict, diameter_m=verdict.diameter_m)

    def _shielding(self, survey: PathResults) -> Remedy:
        checker, ceiling_db = self.checker, survey.ceiling_db
        needed_db = self._needed_db(checker.all_paths(self.base, checker.boundary.line, ceiling_db))
        for _ in range(_SHIELDING_ROUNDS):
            needed_db = np.maximum(needed_db, self._needed_db(survey.paths))
            sectors = _sectors(needed_db)
            result = self._judge(replace(self.base, shielding=self.base.shielding.plus(sectors)))
            if result is None:
                break
            verdict, survey = result
            if verdict.complies:
                return self._describe_shielding(sectors, verdict)
        return Remedy(kind="shielding", text="No shielding could be confirmed.")

    def _needed_db(self, paths: BoundaryPaths) -> np.ndarray:
        """Return the shielding that each step of azimuth needs on top of the site's own."""
        added_db = paths.shielding_db - self.base.shielding.at(paths.bearing_deg)
        excess_db = self.base.required_loss_db - paths.effective_db + added_db
        over = excess_db > 0
        # The boundary may be over the limit all the way to the points on either side.
        step_km = self.checker.boundary.traced.step_km or self.checker.study.receiver_spacing_km
        spread_deg = np.degrees(np.arctan2(step_km, paths.distance_km[over]))
        middles_deg = np.arange(SECTOR_STEP_DEG / 2, 360, SECTOR_STEP_DEG)[:, None]
        apart_deg = np.abs(wrap_deg(middles_deg - paths.bearing_deg[over]))
        covered = apart_deg <= spread_deg + SECTOR_STEP_DEG / 2
        return np.where(covered, excess_db[over], 0.0).max(axis=1, initial=0.0)

    def _describe_shielding(self, sectors: tuple[Sector, ...], verdict: Verdict) -> Remedy:
        parts = [
            f"{s.shielding_db:g} dB "
            + (
                "all round"
                if s.to_deg - s.from_deg == 360
                else f"from {s.from_deg:g}° to {s.to_deg:g}°"
            )
            for s in sectors
        ]
        text = f"Add shielding: {', '.join(parts)}."
        total_db = self.base.shielding.plus(sectors).values_db.max()
        realistic = bool(total_db <= REALISTIC_SHIELDING_DB)
        if not realistic:
            text += (
                f" Unrealistic: a site seldom gives more than {REALISTIC_SHIELDING_DB:g} dB in all."
            )
        beams_deg = self.base.look.azimuth_deg
        if self.base.rule.non_gso or any(sector.holds(beams_deg).any() for sector in sectors):
            text += " The screen lies under the beam, and must not block it."
        remedy = self._confirmed("shielding", text, verdict)
        return replace(remedy, sectors=sectors, realistic=realistic)

    def _lower_mounting(self, survey: PathResults) -> Remedy:
        lowest_m = max(math.ceil(self.base.diameter_m * 5) / 10, 1.0)  # the rim clears the ground
        top_m = self.base.height_m
        heights_m = np.unique(np.linspace(lowest_m, max(top_m, lowest_m), _HEIGHTS_TRIED).round(1))
        witness = survey.paths.worst_target
        for height_m in map(float, heights_m[heights_m < top_m][::-1]):
            lower = replace(self.base, height_m=height_m)
            # The worst point mostly fails it again, which spares a whole check.
            there_db = trace_paths(self.checker.scene, lower, witness).effective_db
            if (there_db >= lower.required_loss_db).all() and (verdict := self._passing(lower)):
                text = f"Mount the antenna {height_m:g} m above the ground."
                return self._confirmed("height", text, verdict, height_m=height_m)
        return Remedy(kind="height", text=f"No lower mounting, down to {lowest_m:g} m, complies.")

    def _move(self, survey: PathResults, radius_km: float) -> Remedy:
        station = self.base
        firm, nearest = nearest_places(self.checker, station, survey, radius_km=radius_km)
        if nearest is None:
            return Remedy(kind="place", text=f"No place found within {radius_km:g} km complies.")
        verdict = firm or nearest
        text = f"Move {_way_to(station, verdict)}."
        if firm is None:
            text += (
                " That place is NOT FIRM: it complies only if the terrain is exact, so survey it "
                f"first. No firm place was found within {radius_km:g} km."
            )
        elif firm is not nearest:
            text += " That place is firm. A nearer one complies but is not firm: "
            text += f"{_way_to(station, nearest)}."
        if station.horizon or station.shielding.values_db.any():
            text += " No shielding is counted there."
        remedy = self._confirmed(
            "place", text, verdict, lat_deg=verdict.lat_deg, lon_deg=verdict.lon_deg
        )
        return replace(remedy, firm=verdict.firm)


def _way_to(station: Station, place: Verdict) -> str:
    km, bearing = distance_and_bearing(
        station.lon_deg, station.lat_deg, place.lon_deg, place.lat_deg
    )
    position = format_position(lat_deg=place.lat_deg, lon_deg=place.lon_deg)
    return f"{km:.1f} km on a bearing of {bearing:.0f}°, to {position}"


def _down(value: float, places: int = 1) -> float:
    return math.floor(round(value * 10**places, 9)) / 10**places


def _with_eirp(station: Station, eirp_dbw: float) -> Station:
    emissions = with_power_change(station.emissions, eirp_dbw - station.eirp_dbw)
    return replace(station, eirp_dbw=eirp_dbw, emissions=emissions)


def _sectors(needed_db: np.ndarray) -> tuple[Sector, ...]:
    """Join neighbouring steps that need shielding; each sector takes its highest need."""
    needed_db = np.ceil(needed_db * 10) / 10
    if needed_db.all():
        return (Sector(from_deg=0, to_deg=360, shielding_db=float(needed_db.max())),)
    start = int(needed_db.argmin())
    turned = np.append(np.roll(needed_db, -start), 0.0)
    edges = np.flatnonzero(np.diff(turned > 0)) + 1
    sectors = (
        Sector(
            from_deg=int(first + start) * SECTOR_STEP_DEG % 360,
            to_deg=int(last + start) * SECTOR_STEP_DEG % 360 or 360,
            shielding_db=float(turned[first:last].max()),
        )
        for first, last in edges.reshape(-1, 2)
    )
    return tuple(sorted(sectors, key=lambda sector: sector.from_deg))
