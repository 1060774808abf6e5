"""A temporary folder in which a worker process leaves its stack if it crashes."""

import atexit
import faulthandler
import os
import shutil
import sys
import tempfile
from pathlib import Path

from polarlab._errors import PluginError
from polarlab._parts import crashes


def new_folder() -> Path | None:
    """None if there is nowhere to write. The stacks then go to standard error."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="polarlab-"))
    except OSError:
        return None
    atexit.register(remove, folder)
    return folder


def enable(folder: Path) -> None:
    """Give this process a file of its own, as workers often crash together."""
    faulthandler.enable(os.open(folder / str(os.getpid()), os.O_WRONLY | os.O_CREAT))


def error_in(folder: Path) -> PluginError | None:
    """The error for a part that crashed. Stacks that name no part are printed as they are."""
    dumps = [file.read_text(errors="replace") for file in folder.glob("*")]
    for dump in dumps:
        if error := crashes.error_from(dump):
            return error
    if any(dumps):
        sys.stderr.write("".join(dumps))
    return None


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
