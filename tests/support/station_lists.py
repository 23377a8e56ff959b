"""Reading the stations of a list, without checking them."""

from geocontour.s1712.site.station import StationReader
from geocontour.s1712.site.study import SiteStudy
from geocontour.s1712.station_list.read import read_stations


def station_in(path, **settings):
    study = SiteStudy(stations=path, **settings)
    listed = read_stations(study)
    return StationReader().station(listed.study_of(listed.table.rows[0], study))
