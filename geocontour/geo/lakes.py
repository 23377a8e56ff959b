"""Lakes so wide that P.452 would count them as sea."""

from typing import Final

import shapely

from geocontour.geo.grid import Bounds

# Rough boxes round the lakes that are about 100 km wide or more.
_WIDE_LAKES: Final = {
    "the Great Lakes": Bounds(-92.2, 41.3, -78.8, 49.1),
    "Lake Winnipeg": Bounds(-99.3, 50.3, -96.2, 53.9),
    "Great Slave Lake": Bounds(-117.0, 60.8, -108.9, 63.0),
    "Great Bear Lake": Bounds(-125.1, 64.8, -117.5, 67.1),
    "Lake Ladoga": Bounds(29.8, 59.9, 33.0, 61.8),
    "Lake Victoria": Bounds(31.6, -3.1, 34.9, 0.5),
}


def lake_notes(area: shapely.Geometry) -> tuple[str, ...]:
    """Return a warning if an area reaches a lake that P.452 would count as sea.

    >>> [len(lake_notes(shapely.Point(place))) for place in [(33, -1), (272, 47.5), (33, 35)]]
    [1, 1, 0]
    """
    lakes = [
        name
        for name, (west, south, east, north) in _WIDE_LAKES.items()
        if any(
            area.intersects(shapely.box(west + x, south, east + x, north)) for x in (-360, 0, 360)
        )
    ]
    note = (
        "Lakes count as land, though P.452 takes one over 100 km wide as sea. The loss may be "
        f"overstated across {', '.join(lakes)}."
    )
    return (note,) if lakes else ()
