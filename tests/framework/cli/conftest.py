import io
import json
import sys
from typing import NamedTuple

import pytest

from polarlab._cli.app import execute
from polarlab._parts.registry import registry


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=""):
        content = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def plugin(tmp_path):
    """Writes a plugin file and gives its arguments. What it registers is forgotten afterwards."""

    def write(source):
        path = tmp_path / "plugin.py"
        path.write_text(
            f"# {tmp_path}\nimport attrs\nimport numpy as np\nimport polarlab\n{source}"
        )
        return "--plugin", path

    registry.cache_clear()
    yield write
    registry.cache_clear()
