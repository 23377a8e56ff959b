"""The PDF report of a site check. Importing this module does not import matplotlib."""

import datetime
import os
from pathlib import Path
from typing import TYPE_CHECKING

from geocontour._version import __version__
from geocontour.constants import MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import check_writable, staged
from geocontour.output.figures import FAIL, GREY, NOTICE, PASS, rendering
from geocontour.output.gis.styles import under_rule
from geocontour.output.site import text as words
from geocontour.s1712.site.check import SiteCheck
from geocontour.s1712.site.position import format_position

if TYPE_CHECKING:
    from geocontour.output.site.pages import Pages

_MAP_IN = (5.65, 3.75)
_PLOT_IN = (6.0, 1.55)


def check_report_path(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Refuse, before any long work, a path that `write_report` would refuse."""
    if Path(path).suffix.lower() != ".pdf":
        raise InputError(f"Cannot write a report to {path}. End the name in .pdf.")
    check_writable(Path(path), overwrite=overwrite)


_NOT_FIRM = "#a86400"


def write_report(
    check: SiteCheck, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a site check as an A4 PDF: inputs, verdict, remedies, figures and provenance.

    Parameters
    ----------
    check
        The result of `check_site`, by Method 3 of S.1712.
    path
        The file, ending in ``.pdf``. It is written completely or not at all.
    overwrite
        Replace an existing file.

    Raises
    ------
    InputError
        If the name does not end in ``.pdf``.
    OutputError
        If the file exists or cannot be written.
    """
    from matplotlib.backends.backend_pdf import PdfPages

    from geocontour.output.site.pages import Pages

    check_report_path(path, overwrite=overwrite)
    position = format_position(lat_deg=check.lat_deg, lon_deg=check.lon_deg)
    pages = Pages()
    _answer(pages, check)
    _figures(pages, check)
    _provenance(pages, check)
    today = datetime.datetime.now(datetime.UTC).date()
    place = under_rule(position, check.rule_notice)
    pages.number(f"{place} · geocontour {__version__} · {MODEL_EDITION} · {today}")
    metadata = {"Title": f"Site check at {place}", "Creator": f"geocontour {__version__}"}
    with (
        staged(Path(path), overwrite=overwrite) as (draft,),
        rendering(),
        PdfPages(draft, metadata=metadata) as document,
    ):
        for sheet in pages.sheets:
            document.savefig(sheet.figure)


def _answer(pages: "Pages", check: SiteCheck) -> None:
    if check.rule_notice:
        pages.y -= 0.35
        pages.banner(check.rule_notice, NOTICE)
        pages.y += 0.05
    pages.paragraph("Earth station site check, 13.75-14 GHz", 16, weight="bold")
    rules = "Radio Regulations Nos. 5.502 and 5.503"
    if check.rule_notice:
        rules = "A what-if rule and Radio Regulations No. 5.503"
    pages.paragraph(f"{rules}, by Method 3 of Recommendation ITU-R S.1712", 9, color=GREY)
    pages.banner(
        words.headline(check), PASS if check.firm else _NOT_FIRM if check.complies else FAIL
    )
    pages.heading("Inputs")
    pages.rows([*words.station_rows(check), *words.model_rows(check)])
    pages.heading("Result")
    pages.rows(words.answer_rows(check))
    pages.heading("Rules")
    pages.rows((finding.rule, words.finding_text(finding)) for finding in check.findings)
    pages.section("Warnings", check.warnings)
    pages.section("Remedies, each on its own", words.remedy_texts(check))


def _figures(pages: "Pages", check: SiteCheck) -> None:
    from geocontour.output.site.plots import draw_azimuths, draw_map, draw_profile

    width_in, height_in = _MAP_IN
    pages.heading("The boundary, coloured by pfd", keep_in=height_in + 0.6)
    pages.y += 0.08
    axes = pages.axes(left_in=0.15, width_in=width_in, height_in=height_in)
    bar = pages.axes(left_in=width_in + 0.27, width_in=0.12, height_in=height_in)
    draw_map(axes, bar, check, width_in=width_in, height_in=height_in)
    pages.y += height_in + 0.35

    width_in, height_in = _PLOT_IN
    plots = [("Pfd against azimuth", draw_azimuths)]
    if check.profile is not None:
        title = f"The worst path, over an Earth of radius {check.effective_radius_km:,.0f} km"
        plots.insert(0, (title, draw_profile))
    for title, draw in plots:
        pages.heading(title, keep_in=height_in + 0.65)
        pages.y += 0.28
        draw(pages.axes(left_in=0.6, width_in=width_in, height_in=height_in), check)
        pages.y += height_in + 0.37


def _provenance(pages: "Pages", check: SiteCheck) -> None:
    pages.section("Assumptions", check.assumptions, 8)
    pages.heading("Data, with SHA-256 checksums")
    for file in check.inputs:
        pages.room(0.36)
        # The folder is left out: it says nothing to a reader, and may name its owner.
        pages.paragraph(Path(file.path).name, 8, label=file.role.capitalize(), indent_in=1.4)
        pages.paragraph(file.sha256, 7, indent_in=1.4, family="monospace", color=GREY)
    pages.section("Credits", check.credits, 8)
