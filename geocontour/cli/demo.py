"""``geocontour demo``: the contours of Cyprus, offline."""

from pathlib import Path
from typing import Annotated

import typer

from geocontour.cli.contours import run_study
from geocontour.cli.shared.common import JsonFlag, OverwriteFlag
from geocontour.s1712.study.settings import ContourStudy


def command(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path(
        "demo"
    ),
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Compute the whole island of Cyprus from the shipped terrain, offline.

    Example: `geocontour demo -o demo`
    """
    study = ContourStudy(
        dem=("bundled:globe_cyprus.tif",), country=("Cyprus", "Akrotiri", "Dhekelia")
    )
    run_study(study, output / "cyprus.gpkg", overwrite=overwrite, as_json=as_json, zones="contours")
