"""Writing and drawing a sum."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from geocontour.output.aggregate.layers import write_aggregate_layers
from geocontour.output.gis.bundle import with_notice, write_bundle
from geocontour.s1712.aggregate.result import Aggregate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_aggregate(
    result: Aggregate, *paths: str | os.PathLike[str], overwrite: bool = False
) -> tuple[Path, ...]:
    """Write a sum to one or more files: all of them, or none.

    Parameters
    ----------
    result
        What `aggregate_stations` or `aggregate_zone` returned.
    *paths
        A ``.gpkg`` file gets the styled layers ``boundary``, ``worst_point`` and ``stations``.
        A ``.png``, ``.pdf`` or ``.svg`` file gets the picture. A ``.csv``, ``.tsv`` or ``.xlsx``
        file gets what each station adds at the worst point.
    overwrite
        Replace existing files.

    Returns
    -------
    tuple of Path
        The files.

    Raises
    ------
    InputError
        If a name has another ending, or is that of an input.
    OutputError
        If a file exists or cannot be written.
    """

    def picture(path: Path) -> None:
        from geocontour.output.maps.poster import write_poster

        write_poster(plot_aggregate(result), path)

    return write_bundle(
        paths,
        layers=lambda path: write_aggregate_layers(result, path),
        picture=picture,
        table=lambda: with_notice(result.layer_table("stations")[1], result.rule.notice),
        inputs=result.inputs,
        overwrite=overwrite,
    )


def plot_aggregate(result: Aggregate) -> "Figure":
    """Draw a sum: a map of the boundary coloured by margin, and the pfd along the boundary.

    Parameters
    ----------
    result
        What `aggregate_stations` or `aggregate_zone` returned.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, with the result and its assumptions under it.
    """
    from geocontour.output.aggregate.plot import draw_aggregate

    return draw_aggregate(result)
