"""Settings declared once, as dataclass fields, for Python, study files and flags alike.

A setting's name ends in its unit (``height_m``). Flags and study files may drop the unit. The name
also decides how a number may be written, so that every command reads it alike.
"""

import dataclasses
import functools
import inspect
import os
import re
import textwrap
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from geocontour.errors import InputError, did_you_mean
from geocontour.parsing.coordinates import parse_latitude, parse_longitude
from geocontour.parsing.numerals import parse_number

_UNITS = {
    "m": "metres", "km": "km", "db": "dB", "dbw": "dBW", "dbi": "dBi", "deg": "degrees",
    "ghz": "GHz", "mhz": "MHz", "khz": "kHz", "hpa": "hPa", "c": "°C",
}  # fmt: skip
_RANGE_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def setting(default: Any, help: str, *, group: str = "Study", **rules: Any) -> Any:
    """Declare a field of a `Settings` class.

    Parameters
    ----------
    default, help
        The value when none is given, and a sentence on the setting.
    group
        The heading that ``--help`` shows it under.
    **rules
        ``gt``, ``ge``, ``lt``, ``le``: the range of its numbers. ``path=True``: it may name a
        file, which a study file gives relative to itself. ``metavar``: its form as a flag.
    """
    return dataclasses.field(default=default, metadata={"help": help, "group": group, **rules})


def short_name(name: str) -> str:
    """Return a setting's name without its unit.

    >>> short_name("height_m"), short_name("delta_n")
    ('height', 'delta_n')
    """
    stem, _, unit = name.rpartition("_")
    return stem if stem and unit in _UNITS else name


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of frozen dataclasses that convert and check their fields on construction.

    One value stands for a tuple of one. A field of another `Settings` class takes a mapping, or
    the text that the class's `from_text` reads.
    """

    def __init_subclass__(cls) -> None:
        """Add the fields' help to the docstring. The class is not yet a dataclass."""
        declared = {
            name: value for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)
        }
        fields = getattr(cls, "__dataclass_fields__", {}) | declared
        hints = {
            k: v for base in reversed(cls.__mro__) for k, v in inspect.get_annotations(base).items()
        }
        entries = [
            _described(name, hints[name], field) for name, field in fields.items() if field.metadata
        ]
        if entries:
            head = inspect.cleandoc(cls.__doc__ or "")
            cls.__doc__ = "\n".join([head, "", "Parameters", "----------", *entries])

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if (value := getattr(self, field.name)) is not field.default:
                value = _converted(type(self), field.name, value)
                _check_range(field, value)
                object.__setattr__(self, field.name, value)

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read the form used in flags: ``key=value,key=value``, where a bare key means true."""
        pairs = (item.partition("=") for item in text.split(",") if item.strip())
        return cls.from_mapping({k.strip(): v.strip() if eq else True for k, eq, v in pairs})

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any], folder: Path | None = None) -> Self:
        """Build from keys spelled as in a study file, whose paths are relative to `folder`."""
        return cls(**cls.named(values, folder))

    @classmethod
    def spellings(cls) -> dict[str, str]:
        """Map each accepted key to its field."""
        names = [field.name for field in dataclasses.fields(cls)]
        return {short_name(name): name for name in names} | {name: name for name in names}

    @classmethod
    def named(cls, values: Mapping[str, Any], folder: Path | None = None) -> dict[str, Any]:
        """Return `values` under their fields' names, with paths joined to `folder`."""
        spellings = cls.spellings()
        fields = {field.name: field for field in dataclasses.fields(cls)}
        result: dict[str, Any] = {}
        for key, value in values.items():
            name = spellings.get(key.lower().replace("-", "_"))
            if name is None:
                hint = did_you_mean(key, spellings) or f" The keys are: {', '.join(fields)}."
                raise InputError(f"Unknown key {key!r}.{hint}")
            if name in result:
                raise InputError(f"{name} is given twice, once as {key!r}. Remove one.")
            nested = item_type(cls, name)
            if folder is not None and fields[name].metadata.get("path"):
                value = _each(value, lambda item: _located(item, folder))
            elif isinstance(nested, type) and issubclass(nested, Settings):
                value = _each(value, functools.partial(_nested, nested, folder=folder))
            result[name] = value
        return result

    @property
    def paths(self) -> list[str]:
        """Every value that may name a file, also within the settings that these hold."""
        found = []
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Settings):
                    found += item.paths
                elif item and field.metadata.get("path"):
                    found.append(item)
        return found

    def with_absolute_paths(self) -> Self:
        """Return these settings as they can be used from any folder."""
        return self.from_mapping(self.as_dict(), Path.cwd())

    def as_dict(self) -> dict[str, Any]:
        """Return the fields as plain values that `from_mapping` reads back."""
        return dataclasses.asdict(self)


def _described(name: str, hint: Any, field: dataclasses.Field[Any]) -> str:
    """Return a field's entry in a docstring."""
    kind = re.sub(r"\b[a-z_][\w.]*\.(?=\w)", "", inspect.formatannotation(hint))
    default = "" if field.default is dataclasses.MISSING else f", default {field.default!r}"
    unit = _UNITS.get(name.rpartition("_")[2]) if short_name(name) != name else None
    terms = ", ".join(filter(None, [unit and f"in {unit}", _range_in_words(field)]))
    text = field.metadata["help"] + (f" {terms[0].upper()}{terms[1:]}." if terms else "")
    return f"{name} : {kind}{default}\n" + textwrap.indent(textwrap.fill(text, 84), "    ")


def _range_in_words(field: dataclasses.Field[Any]) -> str:
    limits = (
        (words, field.metadata[rule])
        for rule, words in _RANGE_WORDS.items()
        if rule in field.metadata
    )
    return " and ".join(f"{words} {limit:g}" for words, limit in limits)


@functools.cache
def field_types(cls: type) -> dict[str, Any]:
    """Return the annotation of each field."""
    return typing.get_type_hints(cls)


def is_repeated(cls: type, name: str) -> bool:
    """Tell whether a field is a tuple of any length."""
    return Ellipsis in typing.get_args(field_types(cls)[name])


def item_type(cls: type, name: str) -> Any:
    """Return a field's type without its ``| None`` or ``tuple[..., ...]``."""
    hint = field_types(cls)[name]
    arguments = typing.get_args(hint)
    return arguments[0] if Ellipsis in arguments or type(None) in arguments else hint


def _each(value: Any, change: Any) -> Any:
    return [change(item) for item in value] if isinstance(value, list | tuple) else change(value)


def _located(value: Any, folder: Path) -> Any:
    """Join a path to its study file's folder; leave names such as "Cyprus" or "globe" alone."""
    if not isinstance(value, str):
        return value
    path = folder / Path(value if os.name == "nt" else value.replace("\\", "/")).expanduser()
    looks_like_path = re.search(r"[/\\*?]|\.[A-Za-z]\w{1,6}(\||$)", value)
    is_path = os.path.exists(path) or looks_like_path  # noqa: PTH110 (never raises)
    return str(path) if value and is_path and not value.startswith("bundled:") else value


def _nested(cls: type[Settings], value: Any, folder: Path | None = None) -> Any:
    if isinstance(value, str):
        return cls.from_text(value)
    return cls.from_mapping(value, folder) if isinstance(value, Mapping) else value


@functools.cache
def _adapter(hint: Any) -> Any:
    import pydantic

    if hint is float:
        hint = Annotated[float, pydantic.AllowInfNan(False)]
    return pydantic.TypeAdapter(hint)


def _converted(cls: type, name: str, value: Any) -> Any:
    if value is None and type(None) in typing.get_args(field_types(cls)[name]):
        return None
    hint = item_type(cls, name)
    if not is_repeated(cls, name):
        return _converted_item(name, hint, value)
    single = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    return tuple(_converted_item(name, hint, item) for item in ([value] if single else value))


def _converted_item(name: str, hint: Any, value: Any) -> Any:
    import pydantic

    if isinstance(hint, type) and issubclass(hint, Settings):
        value = _nested(hint, value)
        if not isinstance(value, hint):
            raise InputError(f"{name} = {value!r} is not valid: give a table of keys and values.")
        return value
    if isinstance(value, bool) and hint in (int, float):
        raise InputError(f"{name} = {value!r} is not valid: give a number.")
    if isinstance(value, str) and hint is float:
        value = _read_number(name, value)
    if isinstance(value, os.PathLike) or (hint is str and isinstance(value, int | float)):
        value = str(value)
    if typing.get_origin(hint) is typing.Literal and isinstance(value, str):
        value = value.strip().lower()
    try:
        return _adapter(hint).validate_python(value)
    except pydantic.ValidationError as error:
        reason = error.errors()[0]["msg"].replace("Input should", "it should")
        raise InputError(f"{name} = {value!r} is not valid: {reason}.") from None


def _read_number(name: str, text: str) -> float:
    """Read a coordinate such as 57E or 35°10'N, or a number that may be followed by its unit."""
    stem = short_name(name)
    unit, last_word = name[len(stem) + 1 :], stem.rpartition("_")[2]
    try:
        if unit == "deg" and last_word in ("lat", "lon", "satellite"):
            return (parse_latitude if last_word == "lat" else parse_longitude)(text)
        return parse_number(re.sub(rf"(?i)(?<=\d)\s*{unit.replace('deg', '(deg|°)')}$", "", text))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_range(field: dataclasses.Field[Any], value: Any) -> None:
    limits = {rule: field.metadata[rule] for rule in _RANGE_WORDS if rule in field.metadata}
    for item in value if isinstance(value, tuple) else (value,):
        if item is not None and not all(
            getattr(float(item), f"__{rule}__")(limit) for rule, limit in limits.items()
        ):
            wanted = _range_in_words(field)
            raise InputError(f"{field.name} = {item:g} is out of range. Give a value {wanted}.")
