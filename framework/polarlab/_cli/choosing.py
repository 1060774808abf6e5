"""The arguments with which commands choose among stored results."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from polarlab._report.selection import SELECTORS, Selection

Command = Callable[..., None]

Folders = Annotated[
    list[str], typer.Argument(metavar="DIR...", help="Folders that run --out wrote.")
]
Bounds = Annotated[
    list[str] | None,
    typer.Option(metavar="SPEC", help="A bound for the codes' size, such as rcu. Repeatable."),
]


def selecting(**renamed: str) -> Callable[[Command], Command]:
    """Give a command an option for each selector, in place of its parameter `selection`.

    `renamed` gives a selector another name, for a command that has its own option of that name.
    """
    names = {name: renamed.get(name, name) for name in SELECTORS}

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def command(**options: Any) -> None:
            selectors = {name: options.pop(option) for name, option in names.items()}
            function(selection=Selection(**selectors), **options)

        parameters = []
        for parameter in inspect.signature(function).parameters.values():
            if parameter.name == "selection":
                parameters += [_option(name, option) for name, option in names.items()]
            else:
                parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
        # typer reads a command's options from these two.
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def _option(selector: str, name: str) -> inspect.Parameter:
    field = SELECTORS[selector]
    option = typer.Option(
        "--" + name.replace("_", "-"),
        metavar=field.metadata.get("metavar"),
        help=field.metadata["help"],
    )
    annotation = (
        Annotated[bool, option] if field.type is bool else Annotated[list[str] | None, option]
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation
    )
