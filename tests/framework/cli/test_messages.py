"""Messages for the mistakes of a first session, and how they fit a terminal."""

import io
import logging

import pytest

from polarlab import terminal
from polarlab._cli import logs
from polarlab._console import safe_console

POINT = "run --code rm:r=1,m=3 --channel bsc:p=0.1 --workers 1 --frames 16"
FORGETS_DECODE = """
@attrs.frozen
class Forgets:
    def prepare(self, code, channel):
        from polarlab import kit

        return kit.sc(code)

@polarlab.hookimpl
def polarlab_decoders():
    return {"forgets": Forgets}
"""


def said(monkeypatch, message, is_terminal):
    file = io.StringIO()
    console = safe_console(file=file, width=30, force_terminal=is_terminal, color_system=None)
    monkeypatch.setattr(terminal, "err", lambda: console)
    logs.say(logging.ERROR, message)
    return file.getvalue().splitlines()


def test_only_a_terminal_gets_a_message_wrapped_between_words(monkeypatch):
    message = "Choose a decoder from fixed-sc, fixed-scl and scl-flip."
    wrapped = ["Error: Choose a decoder from", "  fixed-sc, fixed-scl and", "  scl-flip."]
    assert said(monkeypatch, message, is_terminal=True) == wrapped
    assert said(monkeypatch, message, is_terminal=False) == [f"Error: {message}"]


def test_a_command_in_a_message_stays_on_one_line(monkeypatch):
    message = "Run polarlab remove results --decoder scl:L=8 --old."
    assert said(monkeypatch, message, is_terminal=True) == [f"Error: {message}"]


@pytest.mark.parametrize("rest", ["", ",ebn0=4", ",channel=qam:M=16,ebn0=4"])
def test_a_designed_code_is_shown_how_to_name_its_channel(cli, rest):
    done = cli("code", f"ga:N=8,K=4{rest}")
    assert done.status == 2 and "as in channel=(biawgn:ebn0=2)" in done.err


def test_a_kit_decoder_without_decode_is_explained(cli, plugin):
    done = cli(*POINT.split(), *plugin(FORGETS_DECODE), "--decoder", "forgets")
    assert done.status == 1 and "should return the kit decoder's `.decode`" in done.err


def test_a_long_channel_name_does_not_split_the_table(cli):
    channel = "rayleigh:blocks=2,rician=1.2345678,ebn0=1,2"
    done = cli(*POINT.replace("bsc:p=0.1", channel).split(), "--decoder", "sc", "--no-plot")
    _, name, heads, *rows = done.out.splitlines()
    assert name.strip() == "rayleigh:blocks=2,rician=1.2345678" and len(rows) == 2
    assert heads.split()[0] == "frames" and heads.endswith("frames/s") and len(heads) <= 80
