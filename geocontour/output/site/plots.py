"""The three figures of a site report."""

from typing import Any, Final

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, LightSource, ListedColormap

from geocontour.constants import ZONE_SEA
from geocontour.geo.grid import Bounds
from geocontour.output.figures import (
    FAIL,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PASS,
    PFD_COLOURS,
    PFD_STEPS_DB,
    SKY,
    style_axes,
)
from geocontour.output.maps.frame import Frame, draw_graticule, draw_path, draw_scale_bar
from geocontour.output.site.text import orbital_position
from geocontour.s1712.site.check import SiteCheck

_SEA, _LAND, _ABROAD, _GROUND = "#eaf3f9", "#f6f3ea", "#e4e4e4", "#cdbf9f"
_PFD_LABEL: Final = "pfd, dB(W/(m² · 10 MHz))"
_KEY: Final[dict[str, Any]] = {"fontsize": 7, "frameon": False, "ncols": 7, "columnspacing": 1.2}
_SHOWN_KM: Final = 150.0
_SHOWN_DB: Final = 120.0
_NAME_WIDTH_DEG: Final = 48.0  # of a satellite's name, on the axis of azimuths


def draw_map(axes: Axes, bar: Axes, check: SiteCheck, *, width_in: float, height_in: float) -> None:
    """Draw the boundary around the site, coloured by pfd, with its scale in `bar`."""
    paths, territory, station = check.paths, check.territory, check.station
    site, rule_db = (station.lon_deg, station.lat_deg), station.rule.pfd_limit_db
    farthest_km = max(_SHOWN_KM, 1.3 * check.worst.distance_km if check.worst else 0)
    shown = (paths.distance_km <= farthest_km) | (check.pfd_db > check.limit_db)
    corners = np.array([[-0.05, -0.05], [0.05, 0.05]]) + site
    points = np.column_stack([paths.receivers.lon, paths.receivers.lat])
    west, south, east, north = Bounds.around(*np.concatenate([corners, points[shown]]).T)
    south -= 0.1 * max(north - south, 0.5 * (east - west))  # room for the scale bar
    frame = Frame.around(shapely.box(west, south, east, north))
    frame = frame.widened(width_in / height_in)

    for _, land in territory.neighbours(frame.bounds):
        draw_path(axes, frame.path(land), facecolor=_ABROAD, edgecolor="white", linewidth=0.5)
    own = frame.path(shapely.clip_by_rect(territory.geometry, *frame.bounds))
    outline = draw_path(axes, own, facecolor=_LAND, edgecolor=GREY, linewidth=0.4)
    _draw_relief(axes, frame, check).set_clip_path(outline)
    draw_graticule(axes, frame, width_in=width_in)

    x, y = frame.projection(*points.T)
    order = np.argsort(check.pfd_db)
    limited = order[np.isfinite(check.limit_db[order])]
    norm = BoundaryNorm(np.add(PFD_STEPS_DB, rule_db), len(PFD_COLOURS), extend="both")
    style: dict[str, Any] = {"s": 9, "linewidths": 0, "zorder": 6}
    colours = ListedColormap(PFD_COLOURS)
    dots = axes.scatter(
        x[limited], y[limited], c=check.pfd_db[limited], cmap=colours, norm=norm, **style
    )
    if (waived := np.isinf(check.limit_db)).any():
        axes.scatter(x[waived], y[waived], color="#b0b0b0", label="Limit waived", **style)
    site_x, site_y = frame.projection(*site)
    if (worst := check.survey.worst) is not None:
        axes.plot([site_x, x[worst]], [site_y, y[worst]], color=INK, linewidth=0.8, zorder=7)
        _mark(axes, x[worst], y[worst], "o", "none", "Worst point")
    for remedy in check.remedies:
        if remedy.kind == "place" and remedy.changes:
            place = frame.projection(remedy.changes["lon_deg"], remedy.changes["lat_deg"])
            colour, words = (GREEN, "firm place") if remedy.firm else ("white", "pass, not firm")
            _mark(axes, *place, "s", colour, f"Nearest {words}")
    _mark(axes, site_x, site_y, "^", "white", "Site")

    left, right, bottom, top = frame.extent_km
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], facecolor=_SEA)
    draw_scale_bar(axes, frame, territory.geometry, width_in)
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.045), **_KEY)
    scale = axes.figure.colorbar(dots, cax=bar)
    scale.set_label(_PFD_LABEL, size=8)
    scale.ax.tick_params(labelsize=7)
    if check.margin_db is not None:
        scale.ax.axhline(rule_db, color=INK, linewidth=1.5)
        ticks = np.add(PFD_STEPS_DB, rule_db)
        labels = [f"−{-tick:g}" + "\nlimit" * bool(tick == rule_db) for tick in ticks]
        scale.set_ticks(ticks.tolist(), labels=labels)


def _mark(axes: Axes, x: float, y: float, marker: str, fill: str, label: str) -> None:
    axes.plot(x, y, marker, mfc=fill, mec=INK, ms=6.5, mew=1.1, zorder=8, label=label)


def _draw_relief(axes: Axes, frame: Frame, check: SiteCheck) -> Any:
    left, right, bottom, top = frame.extent_km
    mesh = np.meshgrid(np.linspace(left, right, 700), np.linspace(top, bottom, 500))
    height_m = np.nan_to_num(check.terrain.sample_m(*frame.unproject(*mesh)))
    dx_m, dy_m = 1000 * (right - left) / 700, 1000 * (top - bottom) / 500
    light = LightSource().hillshade(height_m, vert_exag=3, dx=dx_m, dy=dy_m)
    shade = np.zeros((*light.shape, 4))
    shade[..., 3] = 0.45 * np.clip(np.median(light) - light, 0, 1)
    return axes.imshow(shade, extent=frame.extent_km, aspect="auto", zorder=2)


def draw_profile(axes: Axes, check: SiteCheck) -> None:
    """Draw the worst path over the effective Earth, on which rays are straight."""
    if check.profile is None or check.worst is None or check.survey.worst is None:
        return
    style_axes(axes)
    x_km, height_m = check.profile.distance_km, check.profile.height_m
    end_km, receivers = x_km[-1], check.paths.receivers

    def bulge_m(at_km: Any) -> Any:
        return 500 * at_km * (end_km - at_km) / check.effective_radius_km

    ground_m, is_sea = height_m + bulge_m(x_km), check.profile.zone == ZONE_SEA
    ends_m = height_m[[0, -1]] + [check.height_m, receivers.height_m[check.survey.worst]]
    low_m, high_m = min(np.nanmin(ground_m), 0.0), np.nanmax([*ground_m, *ends_m])
    floor_m = low_m - 0.06 * (high_m - low_m)
    axes.fill_between(x_km, floor_m, ground_m, color=_GROUND, linewidth=0, label="Terrain")
    if is_sea[:-1].any():
        axes.fill_between(x_km, floor_m, ground_m, where=is_sea, color=SKY, lw=0, label="Sea")
    if (unknown := np.isnan(height_m)).any():
        band: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": _ABROAD}
        axes.fill_between(x_km, 0, 1, where=unknown, label="No terrain data", **band)
    axes.plot(x_km, ground_m, color=GREY, linewidth=0.7)
    axes.plot([0, end_km], ends_m, "--", color=INK, linewidth=0.8, label="Direct line")
    axes.vlines([0, end_km], height_m[[0, -1]], ends_m, color=INK, linewidth=1.2)
    _mark(axes, 0, ends_m[0], "^", "white", "Site")
    _mark(axes, end_km, ends_m[1], "o", "white", "Worst point")
    if check.station.horizon is not None:
        at_km, angle_deg = check.station.horizon.at(check.worst.bearing_deg)
        if at_km < end_km:
            rise_m = 1000 * np.tan(np.radians(angle_deg)) + 500 * end_km / check.effective_radius_km
            axes.plot(at_km, ends_m[0] + at_km * rise_m, "v", color=FAIL, label="Surveyed horizon")
    axes.set_ylim(floor_m, axes.get_ylim()[1] + 0.04 * (high_m - low_m))
    _label(axes, "Distance from the site, km", "Height + Earth's bulge, m")


def draw_azimuths(axes: Axes, check: SiteCheck) -> None:
    """Draw the pfd at every boundary point against its bearing from the site."""
    style_axes(axes)
    bearing_deg, pfd_db, limit_db = check.paths.bearing_deg, check.pfd_db, check.limit_db
    rule_db = check.station.rule.pfd_limit_db
    applies = np.isfinite(limit_db) & (check.margin_db is not None)
    over = applies & (pfd_db > limit_db)
    agreed = applies & (limit_db > rule_db)
    high_db = max(pfd_db.max(initial=rule_db), limit_db[agreed].max(initial=rule_db))
    low_db = max(pfd_db.min(initial=rule_db), pfd_db.max(initial=rule_db) - _SHOWN_DB)
    if check.worst is not None:
        low_db = min(low_db, check.worst.pfd_db)
    span_db = max(high_db - low_db, 20)
    shown = pfd_db >= low_db
    groups = (
        (~applies, "#b0b0b0", "No limit"),
        (applies & ~over, PASS, "Under the limit"),
        (over, FAIL, "Over the limit"),
    )
    for chosen, colour, label in groups:
        if (dots := chosen & shown).any():
            axes.plot(bearing_deg[dots], pfd_db[dots], ".", ms=3, color=colour, label=label)
    if len(lower_deg := np.unique(bearing_deg[~shown].round())):
        edge_db = np.full(len(lower_deg), low_db - 0.03 * span_db)
        axes.plot(lower_deg, edge_db, "v", ms=2.5, mew=0, color=SKY, label="Below the scale")
    if check.margin_db is not None:
        axes.axhline(rule_db, color=INK, linewidth=0.9, label="Limit")
    if agreed.any():
        axes.plot(bearing_deg[agreed], limit_db[agreed], "_", ms=2, c=ORANGE, label="Agreed limit")
    if check.worst is not None:
        _mark(axes, check.worst.bearing_deg, check.worst.pfd_db, "o", "none", "Worst point")
    _draw_satellites(axes, check)
    heights_db = low_db - 0.06 * span_db, high_db + 0.18 * span_db  # room for the satellites' names
    axes.set(xlim=(0, 360), ylim=heights_db, xticks=range(0, 361, 45))
    _label(axes, "Azimuth, degrees clockwise from north", _PFD_LABEL)


def _draw_satellites(axes: Axes, check: SiteCheck) -> None:
    """Mark each satellite's azimuth. Those too close for a name each share one."""
    azimuth_deg, lon_deg = check.station.look.azimuth_deg, check.station.lowest_satellites_deg
    order = np.argsort(azimuth_deg)
    for azimuth in azimuth_deg:
        axes.axvline(azimuth, ymax=0.89, color=GREY, linewidth=0.8, linestyle=":")
    if check.study.direction:  # which has no longitude to show
        return
    apart = np.flatnonzero(np.diff(azimuth_deg[order]) > _NAME_WIDTH_DEG) + 1
    for group in np.split(order, apart) if len(order) else ():
        first, last = (orbital_position(round(lon_deg[index], 2)) for index in group[[0, -1]])
        name = (
            f"{'Arc ends' if check.station.arc else 'Satellite'} {first}"
            if len(group) == 1
            else f"{first} to {last}"
        )
        middle_deg = np.clip(azimuth_deg[group[[0, -1]]].mean(), 25, 335)
        place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "ha": "center"}
        axes.text(middle_deg, 0.91, name, size=6.5, color=GREY, **place)


def _label(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label, size=8)
    axes.set_ylabel(y_label, size=8)
    axes.tick_params(labelsize=7)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), **_KEY)
