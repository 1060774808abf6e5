import logging
from pathlib import Path

import pytest

import polarlab


@pytest.fixture
def read(tmp_path, monkeypatch, caplog):
    """Builds `file:` with these parameters on this content, or on a file that is there already."""
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "polarlab")

    def build(content, parameters="", name="code.txt"):
        caplog.clear()
        if content is not None:
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return polarlab.code(f"file:path={name},{parameters}".rstrip(","))

    return build


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses, without the spec that it starts with."""

    def message(*arguments, **keywords):
        with pytest.raises(polarlab.InputError) as caught:
            read(*arguments, **keywords)
        return str(caught.value).partition("': ")[2]

    return message


@pytest.fixture
def warnings(caplog):
    return lambda: [record.message for record in caplog.records if record.levelname == "WARNING"]
