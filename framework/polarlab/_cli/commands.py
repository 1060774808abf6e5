"""From functions with typer annotations to the commands of the program."""

import inspect
import logging
import sys
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

import polarlab
from polarlab._cli import completion, wildcards
from polarlab._console import printable
from polarlab._errors import InputError
from polarlab._parts.registry import registry

_SETTINGS = {"help_option_names": ["--help", "-h"], "max_content_width": 100}
#: The sections of `polarlab --help`. Commands of plugins follow them.
_SECTIONS = {
    "Simulate": ("run", "replay", "vectors", "plugins"),
    "Look at results": ("show", "plot", "compare"),
    "Look after a folder of results": ("list", "relabel", "export", "remove", "undo"),
}
_OTHER_OWN, _BUILT_IN, _USERS = "Work with one code", "Analyze and design", "From your plugins"

_Plugins = Annotated[
    list[str] | None,
    typer.Option("--plugin", metavar="FILE", help="Load a plugin from a Python file. Repeatable."),
]


class _Program(TyperGroup):
    """A program whose help lists its commands in sections."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        titles = {name: title for title, names in _SECTIONS.items() for name in names}
        for name, entry in registry().entries["command"].items():
            titles[name] = _BUILT_IN if entry.builtin else _USERS
        width = max(map(len, self.commands))
        for title in (*_SECTIONS, _OTHER_OWN, _BUILT_IN, _USERS):
            rows = [
                (name.ljust(width), command.short_help or "")
                for name, command in self.commands.items()
                if titles.get(name, _OTHER_OWN) == title
            ]
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class _Command(TyperCommand):
    """A command whose help writes arguments as the manual does, with no Python types."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = [(_name(each), each.required) for each in self._arguments()]
        return ["[OPTIONS]", *(name if required else f"[{name}]" for name, required in names)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        arguments = [(_name(each), each.help or "") for each in self._arguments()]
        options = [each for each in self.get_params(ctx) if each not in self._arguments()]
        records = (option.get_help_record(ctx) for option in options)
        for title, rows in (("Arguments", arguments), ("Options", list(filter(None, records)))):
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def _arguments(self) -> list[TyperArgument]:
        return [each for each in self.params if isinstance(each, TyperArgument)]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse an option that is given twice but holds one value: the first would be ignored."""
        if ctx.resilient_parsing:  # a line that is being completed
            return super().parse_args(ctx, args)
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option in given:
            repeats = option.multiple or getattr(option, "count", False)
            if given.count(option) > 1 and not repeats and not getattr(option, "is_flag", False):
                raise InputError(f"{option.opts[0]} is given twice, but {self.name} takes one.")
        return super().parse_args(ctx, args)


def _name(argument: TyperArgument) -> str:
    name = (argument.metavar or str(argument.name).upper()).strip("[].")
    return name if argument.nargs == 1 else f"{name}..."


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"polarlab {polarlab.__version__}")
        raise typer.Exit


def _polarlab(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    plugin: _Plugins = None,
) -> None:
    """Simulate polar and Reed-Muller codes.

    Codes, channels and decoders are written as specs, name:key=value,key=value. `polarlab plugins`
    lists them, and `polarlab COMMAND --help` explains a command.

    Example:

        polarlab run --code rm:r=3,m=7 --channel biawgn:ebn0=1,2 --decoder scl:L=8
    """


def _finish(returned: object, **options: object) -> None:
    """Flush while typer still sees to a closed pipe. What a command returns is no exit status."""
    sys.stdout.flush()


def program(own: Mapping[str, Callable[..., Any]]) -> TyperGroup:
    """The core's commands, then those of plugins. One that cannot be built is named and skipped."""
    app = typer.Typer(cls=_Program, rich_markup_mode=None, context_settings=_SETTINGS)
    app.callback(help=_help(_polarlab), result_callback=_finish)(_polarlab)
    group = typer.main.get_command(app)
    assert isinstance(group, TyperGroup)
    # The files are loaded before parsing, so a command has this option only for its help.
    plugin_option = next(option for option in group.params if option.name == "plugin")
    for name, function in own.items():
        group.add_command(_command(name, function, plugin_option))
    for name, entry in registry().entries["command"].items():
        try:
            group.add_command(_command(name, entry.value, plugin_option))
            if name in own:
                registry().note_override("command", name, entry.plugin)
        except Exception as error:
            problem = f"The command '{name}' of {entry.plugin} is skipped: {error!r}"
            logging.getLogger("polarlab").warning(problem)
            if problem not in registry().problems:
                registry().problems.append(problem)
    plugin_option.expose_value = False
    return group


def _command(name: str, function: Callable[..., Any], plugin_option: Any) -> Any:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    summary = _docstring(function).partition("\n\n")[0]
    app.command(name, cls=_Command, help=_help(function), short_help=summary)(function)
    command = typer.main.get_command(app)
    for parameter in command.params:
        wildcards.expand_in(parameter)
        completion.offer_in(name, parameter)
    command.params.append(plugin_option)
    return command


def _docstring(function: Callable[..., Any]) -> str:
    return "\b".join(map(printable, (inspect.getdoc(function) or "").split("\b")))


def _help(function: Callable[..., Any]) -> str:
    """The docstring, with "\\b" before examples and tables, so that typer leaves them be."""

    def is_laid_out(paragraph: str) -> bool:
        lines = paragraph.splitlines()
        return "\b" not in paragraph and any(
            line.startswith((" ", "polarlab ", "Example")) for line in lines
        )

    paragraphs = _docstring(function).split("\n\n")
    return "\n\n".join(f"\b\n{text}" if is_laid_out(text) else text for text in paragraphs)
