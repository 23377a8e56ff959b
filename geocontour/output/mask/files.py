"""Writing an F.1669 result: a table or a GeoPackage, and a plot; all or none."""

import os
from pathlib import Path

from geocontour.errors import InputError
from geocontour.files import check_not_inputs, check_writable, staged
from geocontour.output.figures import check_figure_path, write_figure
from geocontour.output.mask.plots import plot_mask
from geocontour.output.mask.tables import Outcome, mask_table
from geocontour.sharing.f1669.derivation import MaskDerivation
from geocontour.tables import TABLE_SUFFIXES, write_table

OptionalPath = str | os.PathLike[str] | None


def check_mask_paths(*, output: OptionalPath, plot: OptionalPath, overwrite: bool) -> None:
    """Refuse, before any long work, paths that `write_mask` would refuse."""
    if plot is not None:
        check_figure_path(plot, overwrite=overwrite)
    if output is not None:
        if Path(output).suffix.lower() not in (".gpkg", *TABLE_SUFFIXES):
            raise InputError(f"Cannot write {output}. End the name in .gpkg, .csv, .tsv or .xlsx.")
        check_writable(Path(output), overwrite=overwrite)


def write_mask(
    result: Outcome,
    *,
    output: OptionalPath = None,
    plot: OptionalPath = None,
    overwrite: bool = False,
) -> None:
    """Write what `locate_masks`, `check_mask`, `check_mask_links` or `explain_mask` returns.

    Either every file is written, or none.

    Parameters
    ----------
    result
        The result of a study under F.1669-1.
    output
        A GeoPackage of links and sectors; or a CSV or XLSX table of a list's verdicts, or of any
        other result's curve.
    plot
        A PNG, PDF or SVG file.
    overwrite
        Replace files that exist. An input of the study is never replaced.

    Raises
    ------
    OutputError
        If a file exists or cannot be written.
    """
    check_mask_paths(output=output, plot=plot, overwrite=overwrite)
    paths = [Path(path) for path in (output, plot) if path is not None]
    check_not_inputs(paths, getattr(result, "inputs", ()))
    is_gis = output is not None and Path(output).suffix.lower() == ".gpkg"
    stage = staged
    if is_gis:
        from geocontour.output.gis.geopackage import staged_gis as stage
    with stage(*paths, overwrite=overwrite) as drafts:
        if is_gis:
            _write_geopackage(result, drafts[0])
        elif output is not None:
            write_table(drafts[0], *mask_table(result))
        if plot is not None:
            write_figure(plot_mask(result), drafts[-1])


def _write_geopackage(result: Outcome, path: Path) -> None:
    from geocontour.output.gis.geopackage import write_geopackage
    from geocontour.output.mask.layers import mask_layers

    if isinstance(result, MaskDerivation):
        raise InputError("A derivation has no place on a map. Write it as .csv or .xlsx.")
    record = {
        "kind": "masks",
        "settings": result.study.as_dict(),
        "assumptions": result.assumptions,
        "inputs": getattr(result, "inputs", ()),
    }
    write_geopackage(path, mask_layers(result), record, {})
