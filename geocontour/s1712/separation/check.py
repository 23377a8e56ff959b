"""S.1712 Method 1: separation distances, for a power alone or for a station at its site."""

from dataclasses import replace

from geocontour.progress import Progress, silent
from geocontour.s1712.separation.distances import Separation, distances_for, read_station
from geocontour.s1712.separation.study import SeparationStudy
from geocontour.s1712.separation.usage import unused_note


def check_separation(study: SeparationStudy, *, progress: Progress = silent) -> Separation:
    """Find the separation distances of S.1712 Method 1 (Annex 1), and judge a site or a path.

    The distances are read from the two curves of Figure 4. Steps A, B and C then run until one
    passes, as far as the study has their inputs.

    Parameters
    ----------
    study
        The station's power and, for a verdict, its site or its distance from the boundary.
    progress
        Called while terrain is read.

    Returns
    -------
    Separation
        The line-of-sight and trans-horizon distances in km, and any verdict. With terrain,
        Method 3 decides. The warnings name the settings that have no part in the result.

    Examples
    --------
    >>> round(check_separation(SeparationStudy(horizon_eirp_dbw=-20)).line_of_sight_km, 1)
    23.4
    >>> example = SeparationStudy(
    ...     horizon_eirp_dbw=-10.8, distance_km=44, ground_m=0, height_m=20, delta_n=40, lat_deg=35
    ... )
    >>> check_separation(example).method_1.summary
    'Passes at step B (smooth Earth).'
    """
    unused = unused_note(study, with_zone=False)
    result = judge_study(study, progress=progress)
    return replace(result, warnings=(*result.warnings, *unused))


def judge_study(study: SeparationStudy, *, progress: Progress) -> Separation:
    """Do the work of `check_separation`, for a caller that sees to the unused settings itself."""
    station = read_station(study)
    result = distances_for(study, station)
    if study.distance_km is None and not study.has_site:
        return result
    if study.horizon_eirp_dbw is not None:
        note = "No dish is given: it is taken to be from 1.2 m to under 4.5 m."
        result = replace(result, assumptions=(*result.assumptions, note))
    if study.distance_km is not None:
        from geocontour.s1712.separation.at_distance import judge_distance

        return judge_distance(study, station, result)
    from geocontour.s1712.separation.at_site import judge_site

    return judge_site(study, station, result, progress=progress)
