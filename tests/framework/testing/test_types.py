"""mypy tells a plugin's author of a wrong signature."""

import re
from pathlib import Path

import pytest

import polarlab.testing

PLUGIN = """
import attrs
import polarlab
from polarlab import capabilities


@attrs.frozen
class Right(polarlab.Decoder, capabilities.Caveat, capabilities.Provides):
    provides = ("rank",)

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        return None

    def prepare(self, code: polarlab.Code, channel: polarlab.Channel | None) -> polarlab.Decide:
        return lambda llrs: code.message_of(llrs < 0)


@attrs.frozen
class Wrong(polarlab.Decoder, capabilities.Caveat, capabilities.DecoderCheck):
    def caveat(self, code: polarlab.Code) -> str:  # wrong
        return ""

    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:  # wrong
        pass

    def prepare(self, code: polarlab.Code, channel: polarlab.Channel | None) -> polarlab.Decide:
        return lambda llrs: (code.message_of(llrs < 0), False)  # wrong


@attrs.frozen
class Noiseless:
    def prepare(self, code: polarlab.Code) -> polarlab.Transmit:
        return lambda bits: 1.0 - 2.0 * bits  # wrong


decoder: polarlab.Decoder = Noiseless()  # wrong
"""


@pytest.mark.slow
def test_mypy_finds_each_wrong_line_and_no_other(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api", reason="mypy comes with the extra `test`")
    (file := tmp_path / "mine.py").write_text(PLUGIN)
    root = Path(__file__).parents[3]
    monkeypatch.chdir(root)  # for its settings and its cache
    output, errors, _ = mypy.run([str(file), "--follow-imports=silent"])
    found = {int(line) for line in re.findall(r"mine.py:(\d+): error", output)}
    wrong = {n for n, line in enumerate(PLUGIN.splitlines(), 1) if line.endswith("# wrong")}
    assert found == wrong, output + errors


def test_a_part_that_names_its_protocols_runs():
    exec(PLUGIN, scope := {"__name__": __name__})
    assert polarlab.testing.check(scope["Right"]).passed
