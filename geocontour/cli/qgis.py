"""``geocontour qgis``: the Processing plug-in for QGIS."""

from pathlib import Path
from typing import Annotated

import typer

from geocontour.cli.shared.common import JsonFlag, OverwriteFlag, print_json, print_text
from geocontour.errors import InputError


def command(
    action: Annotated[
        str,
        typer.Argument(
            metavar="install|zip",
            help='Put the plug-in into your QGIS profile, or write it for "Install from ZIP".',
        ),
    ],
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FOLDER",
            help="For install: the profile; the one that QGIS starts with if absent.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.zip", help="For zip; geocontour_qgis.zip if absent."
        ),
    ] = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Add contours and site checks to the Processing Toolbox of QGIS.

    Example: `geocontour qgis install`
    """
    from geocontour.output.gis import plugin

    if action == "install":
        if output:
            raise InputError("-o is for `qgis zip`. To choose where to install, give --profile.")
        paths = plugin.install_plugin(plugin.find_profiles(profile))
        lines = [
            *(f"Installed the plug-in in {path}" for path in paths),
            "Start QGIS, and look for geocontour in the Processing Toolbox. If QGIS is open, "
            "restart it.",
        ]
    elif action == "zip":
        if profile:
            raise InputError("--profile is for `qgis install`. To name the ZIP file, give -o.")
        paths = [output or Path(f"{plugin.PLUGIN_NAME}.zip")]
        plugin.write_plugin_zip(paths[0], overwrite=overwrite)
        lines = [
            f"Wrote {paths[0]}",
            "In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.",
        ]
    else:
        raise InputError(f"`qgis {action}` is not known. Give `qgis install` or `qgis zip`.")
    if as_json:
        print_json({"path": paths[0], "paths": paths})
    else:
        print_text(*lines)
