"""Maps under a changed rule agree with site checks, and keep that rule."""

import numpy as np
import pytest

from geocontour import (
    ContourStudy,
    SiteStudy,
    audit_contours,
    check_site,
    read_contours,
    write_contours,
)
from geocontour.errors import InputError
from tests.support.contour_studies import assert_same, run

SKY = {"non_gso": True, "min_elevation_deg": 10}


def test_levels_stay_losses_and_the_eirp_follows_the_limit(island):
    usual, looser = run(island, refine=0), run(island, refine=0, pfd_limit_db=-108)
    assert looser.cleared == usual.cleared
    row_b = looser.eirp_fields(looser.cleared[2])
    assert list(row_b.values()) == [52.5, 54.4, 57.3, 60.7, None]  # Table 2, and 7 dB


@pytest.mark.parametrize("pointing", [SKY, {"satellite_deg": 20}, {}])
def test_a_small_dish_may_send_in_a_cell_what_its_site_check_allows(island, pointing):
    rule = {"diameter_m": 0.45, "min_diameter_m": 0.3, "pfd_limit_db": -110, "eirp_dbw": 20}
    rule |= {"coast_receiver_height_m": 12, "ceiling_db": 240, **pointing}
    result = run(island, refine=0, **rule)
    site = {key: value for key, value in island.items() if key != "grid_km"}
    site |= rule | {"remedies": False}
    for row, col in np.random.default_rng(1).integers(3, 22, (3, 2)):
        place = {"lon_deg": result.window.lon[col], "lat_deg": result.window.lat[row]}
        check = check_site(SiteStudy(**site, **place))
        if pointing:
            assert result.max_eirp_dbw[row, col] == pytest.approx(check.max_eirp_dbw, abs=0.02)
        else:
            margin_db = result.loss_db[row, col] - result.cleared[0].loss_db
            assert margin_db == pytest.approx(check.margin_db, abs=0.001)


def test_a_non_gso_map_allows_no_more_than_that_of_the_arc(island):
    dish = {"diameter_m": 1.2, "refine": 0, "min_elevation_deg": 10}
    arc, sky = (run(island, **dish, non_gso=non_gso).max_eirp_dbw for non_gso in (False, True))
    assert not (sky > arc + 1e-4).any()
    assert (sky < arc - 5).any()


def test_a_map_for_any_dish_clears_no_more_than_that_for_one(island):
    rule = SKY | {"min_diameter_m": 0.3, "refine": 0, "level": ["125", "135"], "grid_km": 7}
    every = run(island, **rule).contours
    assert every[0].area_km2 > 100
    for diameter_m in (0.3, 0.555, 1.08, 4.4):
        for shared, own in zip(
            every, run(island, diameter_m=diameter_m, **rule).contours, strict=True
        ):
            assert (shared.geometry - own.geometry.buffer(1e-4)).is_empty


def test_a_stored_map_is_read_and_audited_under_its_rule(island, tmp_path):
    rule = SKY | {"min_diameter_m": 0.6, "coast_receiver_height_m": 5, "terrain_error_m": 0}
    result = run(island, level=["130", "140"], refine=1, receiver_spacing_km=6, **rule)
    stored = read_contours(write_contours(result, tmp_path / "a.gpkg")[0])
    assert stored.rule == stored.study.rule == result.study.rule
    assert set(stored.receivers.height_m) == {5}
    audit = audit_contours(stored, sites=120)
    assert audit.trusted
    assert audit.rule_notice == result.study.rule.notice
    # Checks that left out the pointing would pass many sites outside the zone.
    assert audit.levels[-1].kept.percent > 50
    assert audit.levels[0].short.total > 20


def test_kept_tiles_do_not_serve_other_receivers_or_pointings(island, small_tiles):
    arc = {"min_elevation_deg": 10, "refine": 0, "level": "130", "grid_km": 9}
    run(island, keep_tiles=True, **arc)
    for rule in ({"coast_receiver_height_m": 5}, {"non_gso": True}, {"min_diameter_m": 0.3}):
        assert_same(run(island, keep_tiles=True, **arc, **rule), run(island, **arc, **rule))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"min_diameter_m": 4.5}, "no contours"),
        ({"diameter_m": 0.6, "eirp_dbw": 30}, "No. 5.502 forbids .* set --min-diameter"),
        ({"diameter_m": 2, "eirp_dbw": 30, "max_diameter_m": 2}, "what-if rule .* --max-diameter"),
    ],
)
def test_a_dish_without_a_contour_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        ContourStudy(**settings)


def test_a_pattern_that_the_map_would_not_use_is_refused(island):
    with pytest.raises(InputError, match="To use --pattern"):
        run(island, min_diameter_m=0.6, pattern="S.465-6")


def test_a_map_without_a_pointing_refuses_a_pattern_with_high_far_lobes(island, tmp_path):
    # A 1.2 m dish has 43.0 dBi, so -6 dBi at 100° is 4 dB more than the -10 dBi of Table 1.
    path = tmp_path / "dish.csv"
    path.write_text("off_axis_deg,gain_dbi\n0,43\n2,20\n40,-12\n100,-6\n180,-15\n")
    with pytest.raises(InputError, match=r"4\.0 dB more gain"):
        run(island, pattern=path)
    # A higher peak does not make up for the same lobe: every class is taken at -10 dBi.
    path.write_text("off_axis_deg,gain_dbi\n0,44.5\n2,20\n40,-12\n100,-9\n180,-15\n")
    with pytest.raises(InputError, match=r"1\.0 dB more gain"):
        run(island, pattern=path)
    result = run(island, pattern="S.465-6", refine=0)
    assert any("S.465-6 changes nothing" in note for note in result.assumptions)
