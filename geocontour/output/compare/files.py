"""Writing and drawing a comparison."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from geocontour.output.compare.layers import write_comparison_layers
from geocontour.output.gis.bundle import with_notice, write_bundle
from geocontour.s1712.comparison.result import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_comparison(
    result: Comparison, *paths: str | os.PathLike[str], overwrite: bool = False
) -> tuple[Path, ...]:
    """Write a comparison to one or more files: all of them, or none.

    Parameters
    ----------
    result
        What `compare_contours` returned.
    *paths
        A ``.gpkg`` file gets the styled layers ``changes``, ``towns`` and ``land``. A ``.png``,
        ``.pdf`` or ``.svg`` file gets the map. A ``.csv``, ``.tsv`` or ``.xlsx`` file gets a row
        for each level.
    overwrite
        Replace existing files.

    Returns
    -------
    tuple of Path
        The files.

    Raises
    ------
    InputError
        If a name has another ending.
    OutputError
        If a file exists or cannot be written.
    """

    def picture(path: Path) -> None:
        from geocontour.output.maps.poster import write_poster

        write_poster(plot_comparison(result), path)

    return write_bundle(
        paths,
        layers=lambda path: write_comparison_layers(result, path),
        picture=picture,
        table=lambda: with_notice(result.table(), result.rule_notice),
        overwrite=overwrite,
    )


def plot_comparison(result: Comparison) -> "Figure":
    """Draw a comparison: for each level, a map of the land gained and lost.

    Parameters
    ----------
    result
        What `compare_contours` returned.

    Returns
    -------
    matplotlib.figure.Figure
        The maps, with what differs between the two studies under them.
    """
    from geocontour.output.compare.plot import draw_comparison

    return draw_comparison(result)
