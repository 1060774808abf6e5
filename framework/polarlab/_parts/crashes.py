"""Names the part at fault when native code crashes, as by a segmentation fault or an abort.

A crash raises no exception. All that is left of it is the stack that Python's `faulthandler`
writes as the process dies, which holds only the names of files and functions. So each part is
called through a function whose name is the part's kind and spec.
"""

import re
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from polarlab._errors import PluginError
from polarlab._parts.naming import spec_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_CAUSE = re.compile(r"(?:Fatal Python error|Windows fatal exception): (.*)")
_INNERMOST_PART = re.compile(r"((?:^  File .*\n)*?)^  File .* in <the (.*)>$", re.MULTILINE)


def labelled(
    kind: str, part: object, function: Callable[Arguments, Result]
) -> Callable[Arguments, Result]:
    """`function`, called through one that a stack shows as, say, `<the decoder scl:L=8>`."""

    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        return function(*arguments, **named)

    call.__code__ = call.__code__.replace(co_name=f"<the {kind} {spec_of(part, short=True)}>")
    return call


def error_from(dump: str) -> PluginError | None:
    """The error for what `faulthandler` wrote, or None if no part was running."""
    cause, found = _CAUSE.search(dump), _INNERMOST_PART.search(dump)
    if not (cause and found):
        return None
    calls, part = found.groups()
    trace = f"The crashed worker's stack (most recent call first):\n{calls}" if calls else ""
    return PluginError(f"The {part} crashed in native code: {cause[1]}.", trace)
