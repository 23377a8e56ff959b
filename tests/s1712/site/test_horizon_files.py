"""Horizons without distances, and those of PVGIS."""

import json
import math

import pytest

from geocontour.errors import InputError
from geocontour.s1712.site.shielding import read_horizon
from tests.support.sites import SITE

# High in the south and the west, and flat in the north and the east.
POINTS = [(-180, 0.0), (-90, 0.0), (-45, 8.0), (0, 8.0), (90, 8.0), (135, 0.0), (180, 0.0)]
PLACE = {"latitude": round(SITE["lat_deg"], 3), "longitude": SITE["lon_deg"]}
PVGIS_TEXT = "\r\n".join(
    [
        f"Latitude (deg.): {PLACE['latitude']}",
        f"Longitude (deg.): {PLACE['longitude']}",
        "",
        "A\t\tH_hor\t\tA_sun(w)\tH_sun(w)",
        *(f"{a:.1f}\t\t{h}\t\t{a:.1f}\t\t0.0" for a, h in POINTS),
        "",
        "A: Azimuth (0 = S, 90 = W, -90 = E) (degree)",
        "H_hor: Horizon height (degree)",
    ]
)
PVGIS_JSON = json.dumps(
    {
        "inputs": {"location": PLACE},
        "outputs": {"horizon_profile": [{"A": a, "H_hor": h} for a, h in POINTS]},
    }
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="horizon.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def test_one_stated_distance_stands_for_a_column(saved, check):
    rows = ["0,4", "90,3", "180,1", "270,2"]
    bare = saved("\n".join(["azimuth,elevation", *rows]))
    full = saved("\n".join(["azimuth,elevation,distance_m", *(f"{r},500" for r in rows)]), "b.csv")
    stated = check(horizon=bare, horizon_distance_km=0.5)
    assert stated.margin_db == check(horizon=full).margin_db > check().margin_db + 10
    with pytest.raises(InputError, match="--horizon-distance"):
        check(horizon=bare)
    with pytest.raises(InputError, match="its own distances"):
        check(horizon=full, horizon_distance_km=0.5)


@pytest.mark.parametrize("text", [PVGIS_TEXT, PVGIS_TEXT.replace("\t\t", "\t"), PVGIS_JSON])
def test_pvgis_counts_from_the_south_and_from_the_ground(saved, check, text):
    horizon = check(horizon=saved(text), horizon_distance_km=2).station.horizon
    high, low = (math.degrees(math.atan(math.tan(math.radians(a)) - 30 / 2000)) for a in (8, 0))
    assert horizon.at([10, 100, 170, 260])[1] == pytest.approx([low, low, high, high])


def test_the_horizon_of_another_place_is_refused(saved, check):
    with pytest.raises(InputError, match="km from the site"):
        check(horizon=saved(PVGIS_TEXT), horizon_distance_km=2, lat_deg=35.2)


def test_signed_azimuths_must_say_where_they_start(saved):
    rows = "".join(f"\n{a},{h}" for a, h in POINTS)
    with pytest.raises(InputError, match="may run from the south"):
        read_horizon(saved("azimuth,elevation" + rows), distance_km=1)
    horizon = read_horizon(saved("azimuth (from north),elevation" + rows), distance_km=1)
    assert horizon.at([10, 190])[1].tolist() == [8, 0]


def test_a_survey_in_minutes_and_feet(saved):
    header = "azimuth,elevation deg,elevation min,elevation sec,distance,unit"
    horizon = read_horizon(saved(f"{header}\n0,-0,30,0,1000,ft\n90,2,0,0,1,km"))
    assert horizon.at(45) == (0.3048, -0.5)
