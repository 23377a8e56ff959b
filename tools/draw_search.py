"""Draw docs/search.png: the worst point of one site on Cyprus, and the band round the coast there.

Usage: ``python tools/draw_search.py``.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from geocontour import SiteStudy, check_site
from geocontour.s1712.site.check import open_checker

ROOT = Path(__file__).parents[1]


def main() -> None:
    """Write the picture."""
    area = {"dem": "bundled:globe_cyprus.tif", "country": "Cyprus", "delta_n": 50, "n0": 330}
    site = {"lat_deg": 34.86241, "lon_deg": 32.55744, "diameter_m": 1.2, "eirp_dbw": 36}
    study = SiteStudy(**area, **site, remedies=False)
    check = check_site(study)
    checker, worst = open_checker(study, check.territory, [check.station]), check.worst
    boundary = checker.boundary
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    chart, plan = figure.subplots(1, 2, width_ratios=(1.3, 1))

    for points, style, label in (
        (boundary.line, ".", "Tested points"),
        (boundary.shown, "o", "Receivers, 1 km apart"),
    ):
        paths = checker.all_paths(check.station, points, check.ceiling_db)
        near = (np.abs(paths.bearing_deg - worst.bearing_deg) < 6) & (paths.distance_km < 25)
        chart.plot(paths.bearing_deg[near], paths.loss_db[near], style, label=label)
    chart.plot(worst.bearing_deg, worst.loss_db, "r*", markersize=12, label="Worst point")
    chart.set(
        xlabel="Bearing from the site, °", ylabel="Loss, dB", title="The loss along the coast"
    )
    chart.legend()

    band, line = boundary.band.receivers, boundary.line.receivers
    plan.plot(band.lon, band.lat, ".", color="0.6", markersize=3, label="The band")
    plan.plot(line.lon, line.lat, ".", markersize=3, label="The line")
    plan.plot(
        [check.lon_deg, worst.lon_deg], [check.lat_deg, worst.lat_deg], "r", label="Worst path"
    )
    plan.set(
        xlim=worst.lon_deg + np.array([-0.04, 0.04]),
        ylim=worst.lat_deg + np.array([-0.03, 0.03]),
        aspect=1 / np.cos(np.radians(worst.lat_deg)),
        xlabel="Longitude, °",
        ylabel="Latitude, °",
        title="The points for a boundary error of 2 km",
    )
    plan.legend(loc="lower left")
    figure.savefig(ROOT / "docs" / "search.png", dpi=90)


if __name__ == "__main__":
    main()
