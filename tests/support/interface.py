"""What programs can rely on: names, arguments, fields, flags and JSON keys."""

import dataclasses
import inspect
import json
import typing

import geocontour
from geocontour import p452, sharing

SITE = "data/cyprus.toml --lat 35.17 --lon 33.36 --diameter 1.2 --eirp 45"
JSON_COMMANDS = {
    "contours": "contours data/cyprus.toml --grid 5 --refine 0 -o map.gpkg",
    "audit": "audit map.gpkg --sites 5",
    "site": f"site {SITE} --satellite 39",
    "list": "site data/cyprus.toml --stations data/stations_cyprus.csv",
    "aggregate": "aggregate data/cyprus.toml --stations data/stations_cyprus.csv",
    "separation": f"separation {SITE}",
    "mask": "mask data/masks/receiver.toml",
    "fs-criteria": "fs-criteria data/fs_histogram.csv",
    "ci": "ci data/ci_networks.toml",
}


def python_names():
    """Return each public name, its arguments, and the members of the classes that it leads to."""
    found = set()

    def members(prefix, hint, within=()):
        if dataclasses.is_dataclass(hint) and hint not in within:
            properties = [
                n for n in dir(hint) if n[0] != "_" and n not in hint.__dataclass_fields__
            ]
            found.update(f"{prefix}.{name}" for name in properties if not within)
            for field in dataclasses.fields(hint):
                found.add(f"{prefix}.{field.name}")
                if len(within) < 1:
                    members(f"{prefix}.{field.name}", field.type, (*within, hint))
        for argument in typing.get_args(hint):
            members(prefix, argument, within)

    for module in (geocontour, p452, sharing):
        for name in module.__all__:
            value = getattr(module, name)
            found.add(name)
            if inspect.isfunction(value):
                found.update(f"{name}({p})" for p in inspect.signature(value).parameters)
            members(name, value)
    return found


def json_keys(text):
    """Return the path of every key in a JSON document."""

    def walk(prefix, value):
        if isinstance(value, dict):
            for key, item in value.items():
                yield f"{prefix}{key}"
                yield from walk(f"{prefix}{key}.", item)
        elif isinstance(value, list):
            for item in value:
                yield from walk(prefix, item)

    return set(walk("", json.loads(text)))
