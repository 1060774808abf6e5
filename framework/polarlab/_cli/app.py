"""Runs one command line: loads its plugins, calls the command, and gives the exit status."""

import errno
import io
import logging
import os
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import typer

from polarlab import _inputs
from polarlab._cli import commands, completion, folder, logs, wildcards
from polarlab._cli.code import code
from polarlab._cli.compare import compare
from polarlab._cli.decode import decode
from polarlab._cli.encode import encode
from polarlab._cli.plot import plot
from polarlab._cli.plugins import plugins
from polarlab._cli.replay import replay
from polarlab._cli.run import run
from polarlab._cli.show import show
from polarlab._cli.vectors import vectors
from polarlab._console import printable
from polarlab._errors import InputError, PluginError
from polarlab._parts import advice
from polarlab._parts.registry import load_plugin

_FAULT, _BAD_INPUT, _INTERRUPTED = 1, 2, 130

COMMANDS: dict[str, Callable[..., Any]] = {
    "run": run,
    "code": code,
    "encode": encode,
    "decode": decode,
    "show": show,
    "plot": plot,
    "compare": compare,
    **folder.COMMANDS,
    "replay": replay,
    "vectors": vectors,
    "plugins": plugins,
}


def execute(arguments: Sequence[str]) -> int:
    """Run `polarlab ARGUMENTS...` in this process, and return its exit status."""
    _set_encoding()
    completion.rejoin_words_of_bash()
    try:
        with logs.shown(), _inputs.tracked():
            files, rest = _split_plugins(arguments)
            for file in files:
                _load(file)
            program = commands.program(COMMANDS)
            return program.main(rest or ["--help"], "polarlab", standalone_mode=False) or 0
    except InputError as error:
        logs.say(logging.ERROR, _shortened(str(error)))
        return _BAD_INPUT
    except typer.TyperException as error:
        logs.say(logging.ERROR, _shortened(_usage_message(error)))
        return error.exit_code
    except typer.Abort as abort:  # typer takes any EOFError for the end of a prompt's input
        return _INTERRUPTED if abort.__cause__ is None else _fault(abort.__cause__)
    except Exception as error:
        return _fault(error)
    finally:
        _drop_unwritable_output()


def _set_encoding() -> None:
    """No character makes a write fail. On Windows, what is piped is UTF-8, as it is elsewhere."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_windows_pipe = sys.platform == "win32" and not stream.isatty()
            encoding = "utf-8" if is_windows_pipe else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _fault(error: BaseException) -> int:
    """Report what is not the user's input. A failed write to a file never gets here as OSError."""
    number = error.errno if isinstance(error, OSError) and error.filename is None else None
    if number == errno.EINVAL and sys.platform == "win32":
        return _FAULT  # the reader of a pipe has left
    if number in (errno.ENOSPC, errno.EFBIG):
        logs.say(logging.ERROR, f"Cannot write to standard output: {os.strerror(number)}.")
    elif isinstance(error, PluginError):
        sys.stderr.write(printable(error.trace))
        logs.say(logging.ERROR, str(error))
    else:
        sys.stderr.write(printable("".join(traceback.format_exception(error))))
    return _FAULT


def _drop_unwritable_output() -> None:
    """Python would try it again as it exits, complain, and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _shortened(message: str) -> str:
    """A message that echoes long input loses the middle of it."""
    return re.sub(r"(\S{200})\S{100,}(\S{200})", r"\1...\2", message)


def _load(file: str) -> None:
    """Load a plugin file. Its fault is shown without polarlab's own frames."""
    try:
        load_plugin(file)
    except InputError:
        raise
    except Exception as error:
        frames, path = error.__traceback__, os.path.realpath(file)
        while frames and frames.tb_frame.f_code.co_filename != path:
            frames = frames.tb_next
        trace = "".join(traceback.format_exception(type(error), error, frames))
        raise PluginError(f"The plugin {file} cannot be loaded.", trace) from error


def _split_plugins(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The files of `--plugin`, and the other arguments. A file may bring the command itself."""
    files, rest = [], []
    remaining = iter(arguments)
    for argument in remaining:
        option, equals, value = argument.partition("=")
        if option == "--plugin":
            files += wildcards.expanded(value if equals else next(remaining, ""))
        else:
            rest += [argument, *remaining] if argument == "--" else [argument]
    if "" in files:
        raise InputError("--plugin needs the path of a Python file.")
    return files, rest


def _usage_message(error: typer.TyperException) -> str:
    context = getattr(error, "ctx", None)
    hint = f"\nSee `{context.command_path} --help`." if context else ""
    if context and (option := getattr(error, "option_name", None)):
        offered = [name for parameter in context.command.params for name in parameter.opts]
        if instead := advice.for_option(option, offered):
            return f"No such option: {option}. {instead}{hint}"
    return error.format_message() + hint
