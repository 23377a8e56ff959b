import numpy as np
import pyogrio
import pytest
import shapely

from geocontour.errors import InputError
from geocontour.geo.grid import Bounds
from geocontour.geo.outlines.territory import load_territory
from geocontour.geo.outlines.world import countries, find_country, world_countries


@pytest.mark.parametrize(
    "name, spellings",
    [
        ("Turkey", ["Türkiye", "TURKIYE", "TÜRKİYE", "tr", "Tur", " turkey "]),
        ("United Kingdom", ["UK", "U.K.", "gb", "Great Britain"]),
        ("United States", ["USA", "us", "United States of America"]),
        ("France", ["FR", "fra"]),
        ("Brazil", ["BR", "BRA"]),
        ("Australia", ["AU", "AUS"]),
        ("Netherlands", ["The Netherlands", "NL"]),
        ("Côte d'Ivoire", ["cote d’ivoire", "Ivory Coast"]),
        ("Curaçao", ["Curacao"]),
        ("Saint Lucia", ["St. Lucia"]),
        ("Namibia", ["NA"]),
    ],
)
def test_names_and_codes(name, spellings):
    assert {find_country(spelling).name for spelling in spellings} == {name}


def test_no_name_hides_another():
    assert all(find_country(name) is c for c in countries() for name in c.spellings)


@pytest.mark.parametrize(
    "name, hint",
    [
        ("Cypres", "'Cyprus'"),
        ("Korea", "'South Korea'"),
        ("GP", "part of France"),
        ("", "ISO code"),
    ],
)
def test_a_miss_suggests(name, hint):
    with pytest.raises(InputError, match=hint):
        load_territory([name])


def test_the_bundle_is_its_source_to_a_millionth_of_a_degree(reference_data):
    source = pyogrio.read_dataframe(reference_data / "shippable/countries.gpkg")
    bundled = {country.key: country.parts for country in countries()}
    for key, geometry in zip(source.adm0_a3, source.geometry, strict=True):
        if key != "EGY":  # its three empty holes are filled
            error = shapely.get_coordinates(bundled[key]) - shapely.get_coordinates(geometry)
            assert np.abs(error).max() < 5.01e-7


def test_every_border_is_seen_from_both_sides():
    lengths = {
        c.name: load_territory(c.name, as_released=True).lines.lengths_km()
        for c in countries()
        if c.key != "ATA"
    }
    for name, borders in lengths.items():
        for neighbour in filter(None, borders):
            assert lengths[neighbour][name] == pytest.approx(borders[neighbour], abs=0.01)
    for landlocked in ("Switzerland", "Uganda", "Bolivia", "Uzbekistan", "South Sudan", "Malawi"):
        assert "" not in lengths[landlocked]


def test_every_country_has_a_jurisdiction():
    assert all(len(country.jurisdiction(country.bounds)) for country in countries())


def test_maps_get_countries_in_their_own_longitudes():
    ((name, fiji),) = world_countries(Bounds(179, -17.2, 181, -16))
    assert name == "Fiji"
    assert fiji.is_valid
    assert fiji.contains(shapely.Point(180, -16.85))  # Taveuni, across the cut
