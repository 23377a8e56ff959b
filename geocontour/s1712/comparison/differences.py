"""What two maps' studies do not have in common."""

import hashlib
import json
import re
from dataclasses import fields
from typing import Any, Final

from geocontour._version import __version__
from geocontour.constants import MODEL_EDITION
from geocontour.s1712.comparison.result import Difference
from geocontour.s1712.contours.layers import ContourLayers
from geocontour.s1712.study.settings import RUN, ContourStudy

_DIGITS: Final = 8  # of a checksum


def differences_between(first: ContourLayers, second: ContourLayers) -> tuple[Difference, ...]:
    """Return the settings, inputs and versions that differ."""
    one, other = _described(first), _described(second)
    found = {
        name: Difference(name=name, first=one.get(name, "none"), second=other.get(name, "none"))
        for name in one | other
        if one.get(name, "none") != other.get(name, "none")
    }
    if "dem" in found and "terrain file" in one and "terrain file" not in found:
        del found["dem"]  # the same data under another name
    elif "dem" in found:
        found.pop("terrain file", None)
    return tuple(found.values())


def _described(source: Any) -> dict[str, str]:
    known = {field.name: field for field in fields(ContourStudy)}
    # An older file lacks the newer settings, and a newer one may have unknown ones.
    settings = {name: field.default for name, field in known.items()} | dict(source.settings)
    settings |= {"min_diameter_m": source.rule.min_diameter_m, "height_m": source.height_m}
    described = {
        name: _text(value, is_path=name in known and "path" in known[name].metadata)
        for name, value in settings.items()
        if name != "mirror" and (name not in known or known[name].metadata["group"] != RUN)
    }
    for role in sorted({file.role for file in source.inputs}):
        files = sorted((f.sha256, f.path) for f in source.inputs if f.role == role)
        digest = hashlib.sha256("".join(sha256 for sha256, _ in files).encode()).hexdigest()
        described[f"{role} file"] = "checksum " + (digest if files[1:] else files[0][0])[:_DIGITS]
    return described | {
        "model": getattr(source, "model_edition", MODEL_EDITION),
        "geocontour": getattr(source, "product_version", __version__),
    }


def _text(value: Any, *, is_path: bool = False) -> str:
    """Write a setting. A file goes by its name alone, since its checksum says if it has changed."""
    if isinstance(value, list | tuple):
        return ", ".join(_text(item, is_path=is_path) for item in value) or "none"
    if isinstance(value, dict):
        given = (f"{k}={_text(v, is_path=k == 'geometry')}" for k, v in value.items() if v)
        return f"({', '.join(given)})"
    if isinstance(value, str):
        return re.split(r"[/\\]", value.rstrip("/\\"))[-1] if is_path else value
    if value is None:
        return "not given"
    return json.dumps(value) if isinstance(value, bool) else f"{value:.15g}"
