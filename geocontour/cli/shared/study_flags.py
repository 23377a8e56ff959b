"""Flags generated from a study's settings, so that the two cannot drift apart."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from geocontour.parsing.settings import Settings, is_repeated, item_type, short_name

StudyFile = Annotated[
    Path | None, typer.Argument(metavar="[STUDY.toml]", help="A study file. Flags override it.")
]
Command = Callable[..., None]


def study_flags(cls: type[Settings], *, omit: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command one flag per setting; those used reach it in its argument ``flags``."""
    fields = [field for field in dataclasses.fields(cls) if field.name not in omit]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            given = {field.name: arguments.pop(field.name) for field in fields}
            command(flags={k: v for k, v in given.items() if v not in (None, [])}, **arguments)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "flags"]
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own]
        parameters += [_parameter(cls, field) for field in fields]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def _parameter(cls: type[Settings], field: dataclasses.Field[Any]) -> inspect.Parameter:
    item = item_type(cls, field.name)
    names = [
        f"--{n.replace('_', '-')}" for n in dict.fromkeys([short_name(field.name), field.name])
    ]
    metavar = field.metadata.get("metavar")
    if typing.get_origin(item) is typing.Literal:
        metavar = "|".join(typing.get_args(item))
    if field.default is True:
        names = [f"{name}/--no-{name[2:]}" for name in names]
    if item is float and short_name(field.name) == field.name:
        metavar = metavar or "NUMBER"
    kind: Any = item if item in (bool, int) else str  # the settings read all other text
    help_text = field.metadata["help"]
    default = field.default
    if is_repeated(cls, field.name):
        kind = list[kind]
        help_text += " Repeatable."
        default = next(iter(typing.cast(tuple[Any, ...], default)), None)
    if default not in (None, "") and not isinstance(default, bool):
        help_text += f" Default: {default}."
    option = typer.Option(
        *names,
        help=help_text,
        metavar=metavar,
        rich_help_panel=field.metadata["group"],
        show_default=False,
    )
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )
