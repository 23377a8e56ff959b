"""F.1669 results as plain values: for JSON, tables and the attributes of layers."""

import dataclasses
import math
from typing import Any, Final

import numpy as np

from geocontour.sharing.f1669.check import MaskResult, MaskSectors
from geocontour.sharing.f1669.derivation import TABLE_2_LENGTHS_KM, MaskDerivation
from geocontour.sharing.f1669.links import LINK_FIELDS, LinkList, LinkResult
from geocontour.sharing.f1669.masks import Mask
from geocontour.tables.results import earlier_results

Outcome = MaskSectors | LinkList | MaskDerivation
Rows = tuple[list[str], list[list[Any]]]

_VERDICT_KEYS: Final = (
    "complies", "verdict", "depends_on_shape", "margin_db", "azimuth_deg", "i_n_db", "limit_db",
    "mask_margins_db", "worst_case_margin_db", "noise_dbw_mhz", "pattern", "visible_satellites",
)  # fmt: skip


def mask_summary(result: Outcome) -> dict[str, Any]:
    """Return what ``geocontour mask --json`` prints."""
    closing = {"assumptions": result.assumptions, "inputs": getattr(result, "inputs", ())}
    if isinstance(result, LinkList):
        links = [
            {"name": link.name, "line": link.line, "lat_deg": link.lat_deg, "lon_deg": link.lon_deg}
            | {
                "complies": False,
                "verdict": link.verdict,
                "margin_db": None,
                "error": link.error,
                "own_limit": None,
            }
            | (_receiver(link.result) if link.result else {})
            for link in result.links
        ]
        return {
            "complies": result.complies,
            "own_limit": result.own_limit,
            "links": links,
        } | closing
    if isinstance(result, MaskDerivation):
        fields = {key: value for key, value in vars(result).items() if key != "study"}
        fields["rain_margins"] = {
            "link_length_km": TABLE_2_LENGTHS_KM,
            "columns": result.rain_margins,
        }
        mask = result.mask
        model = {"cell": dataclasses.asdict(mask.cell), "link_length_km": mask.link_length_km}  # type: ignore[call-overload]
        return fields | {"mask": _mask(mask) | model} | closing
    summary = _receiver(result) | {"masks": [_mask(mask) for mask in result.masks]} | closing
    if isinstance(result, MaskResult) and result.curve:
        summary |= {"exceeded_deg": result.curve.exceeded_deg(), "curve": result.curve}
    return summary


def mask_table(result: Outcome) -> Rows:
    """Return the header and rows of a list's verdicts, or of any other result's curve."""
    if isinstance(result, LinkList):
        kept = own_columns(result)
        rows = [[*(link.cells[i] for i in kept), *link_fields(link)] for link in result.links]
        return [*(result.header[i] for i in kept), *LINK_FIELDS], rows
    columns: dict[str, Any]
    if isinstance(result, MaskDerivation):
        columns = {k: getattr(result, k) for k in ("offset_deg", "i_n0_db", "correlated_share")}
    else:
        curve = result.curve if isinstance(result, MaskResult) else None
        azimuths = curve.azimuth_deg if curve else np.arange(3600) / 10
        columns = {"azimuth_deg": azimuths} | ({"i_n_db": curve.i_n_db} if curve else {})
        columns |= {f"{m.name}_limit_db": result.limit_at(azimuths, m) for m in result.masks}
    header = list(columns)
    rows = [[_figure(v, 6) for v in row] for row in zip(*columns.values(), strict=True)]
    if isinstance(result, MaskSectors) and result.own_limit:
        return [*header, "own_limit"], [[*row, result.own_limit] for row in rows]
    return header, rows


def own_columns(links: LinkList) -> list[int]:
    """Return the positions of a list's own columns, without the verdicts of an earlier run."""
    earlier = earlier_results(links.header, LINK_FIELDS)
    return [position for position in range(len(links.header)) if position not in earlier]


def link_fields(link: LinkResult) -> list[Any]:
    """Return a link's value for each of `LINK_FIELDS`."""
    values: dict[str, Any] = {"verdict": link.verdict, "error": link.error}
    if result := link.result:
        figures = ("margin_db", "i_n_db", "limit_db", "worst_case_margin_db")
        values |= {key: _figure(getattr(result, key), 3) for key in figures} | {
            "mask_applied": result.mask.name,
            "checked_at_deg": _figure(result.azimuth_deg, 3),
            "off_crossing_deg": _figure(float(result.offset_deg(result.azimuth_deg)), 3),
            "depends_on_shape": result.depends_on_shape,
            "own_limit": result.own_limit,
        }
    return [values.get(key) for key in LINK_FIELDS]


def _figure(value: float | None, decimals: int) -> float | None:
    return None if value is None or not math.isfinite(value) else round(float(value), decimals)


def _mask(mask: Mask) -> dict[str, Any]:
    return {
        key: getattr(mask, key) for key in ("name", "peak_db", "half_width_deg", "fade_margin_db")
    }


def _receiver(result: MaskSectors) -> dict[str, Any]:
    keys = _VERDICT_KEYS if isinstance(result, MaskResult) else ()
    return {key: getattr(result, key) for key in keys} | {
        "mask": _mask(result.mask),
        "own_limit": result.own_limit,
        "shape": result.study.shape,
        "crossings": result.crossings,
    }
