"""S.1712 Method 1: separation distances, for a power alone or for a station at its site."""

from geocontour.progress import Progress, silent
from geocontour.s1712.separation.distances import Separation, distances_for, read_station
from geocontour.s1712.separation.study import SeparationStudy


def check_separation(study: SeparationStudy, *, progress: Progress = silent) -> Separation:
    """Find the separation distances and, if the study has a site, judge it.

    Examples
    --------
    >>> round(check_separation(SeparationStudy(horizon_eirp_dbw=-20)).line_of_sight_km, 1)
    23.4
    """
    station = read_station(study)
    result = distances_for(study, station)
    if not study.has_site:
        return result
    from geocontour.s1712.separation.at_site import judge_site

    return judge_site(study, station, result, progress=progress)
