"""`polarlab plugins`."""

from typing import Annotated

import typer

from polarlab import terminal
from polarlab._parts.registry import registry


def plugins(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="One part, as scl, or one kind, as decoders."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object for each part.")] = False,
) -> None:
    """List the codes, channels, decoders and other parts.

    Each part gets a line. Give its name to see its parameters.

    Example:

        polarlab plugins pw
    """
    from polarlab._cli import catalogue  # kept out of every command's start

    parts = catalogue.records(name)
    problems = [] if name else registry().problems
    if as_json:
        for record in [*parts, *({"kind": "problem", "help": text} for text in problems)]:
            terminal.print_json(record)
        return
    catalogue.show(parts, problems, name)
