"""Reading the stations of a list, without checking them."""

from geocontour.errors import InputError
from geocontour.s1712.site.station import StationReader
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.read import read_stations


def station_in(path, **settings):
    """Return the first station. A question that would keep it from passing is raised."""
    study = SiteStudy(stations=path, **settings)
    listed = read_stations(study)
    row = listed.table.rows[0]
    station = StationReader().station(listed.study_of(row, study))
    if question := listed.questions(study).of_row(row, station):
        raise InputError(question)
    return station
