"""What reaches the terminal, a full disk or a closed pipe, and what may be written over."""

import errno
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from rich.text import Text

import polarlab
from polarlab import terminal, textfiles
from polarlab._cli import app, wildcards
from polarlab._console import safe_console

ESCAPE = "\x1b]0;title\x07\x1b[2J\x9b1m"
SPELT = r"\x1b]0;title\x07\x1b[2J\x9b1m"

COMMANDS = '''
from polarlab import textfiles

def tint():
    """Tints \\x1b[2J things."""
    print("\\x1b[31mred")

def copy(source: str, target: str):
    text = textfiles.read_text(source)
    with textfiles.writing(target) as file:
        file.write(text.upper().encode())

@polarlab.hookimpl
def polarlab_commands():
    return {"tint": tint, "copy": copy}
'''


def test_escape_codes_in_a_name_are_spelt_out(cli):
    Path(f"a{ESCAPE}.txt").write_text("3 5 6 7")
    outcome = cli("code", f'file:path="a{ESCAPE}.txt",N=8,kind=information,base=0')
    assert outcome.status == 0
    assert "\x1b" not in outcome.out + outcome.err
    assert "\x9b" not in outcome.out + outcome.err
    missing = cli("decode", "--code", "rm:r=1,m=3", "--decoder", "sc", "b\x1b[2J")
    assert r"b\x1b[2J" in missing.err


def test_a_console_keeps_its_own_styles():
    file = io.StringIO()
    safe_console(file=file, force_terminal=True, color_system="standard").print(
        Text("\x1b[2J", "bold")
    )
    assert file.getvalue() == "\x1b[1m\\x1b[2J\x1b[0m\n"
    assert terminal.printable(f"{ESCAPE}\ta\r\nb\rc") == f"{SPELT}\ta\r\nb\\rc"


def test_a_users_command_may_colour_its_output_but_not_our_help(cli, plugin):
    arguments = plugin(COMMANDS)
    assert cli(*arguments, "tint").out == "\x1b[31mred\n"
    assert r"Tints \x1b[2J things" in cli(*arguments, "tint", "--help").out
    assert r"Tints \x1b[2J things" in cli(*arguments, "--help").out


def test_no_command_writes_over_what_it_has_read(cli, plugin):
    arguments = plugin(COMMANDS)
    Path("a.txt").write_text("abc")
    os.link("a.txt", "b.txt")
    for target in ("a.txt", "./b.txt", "plugin.py"):
        assert "is an input too" in cli(*arguments, "copy", "a.txt", target).err
    assert cli(*arguments, "copy", "a.txt", "c.txt").status == 0
    assert Path("a.txt").read_text() == "abc"
    with textfiles.writing("a.txt") as file:  # the command is over
        file.write(b"d")
    assert Path("a.txt").read_text() == "d"


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (path := tmp_path / "figure.svg").write_text("old")
    with pytest.raises(polarlab.InputError, match="No space"), textfiles.writing(path) as file:
        file.write(b"new")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("figure.svg", "old")]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_gets_one_line():
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, "-m", "polarlab", "plugins"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "Error: Cannot write to standard output: No space left on device.\n"


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOSPC])
@pytest.mark.parametrize("command", ["plugins", "code rm:r=1,m=3", "encode --code rm:r=1,m=3"])
def test_a_reader_that_has_left_on_windows_is_no_error_to_show(cli, monkeypatch, number, command):
    class Failing(io.BytesIO):
        def write(self, content):
            if content:
                raise OSError(number, os.strerror(number))

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Failing(), write_through=True))
    monkeypatch.setattr(app, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    outcome = cli(*command.split(), stdin="1011")
    assert outcome.status == 1
    assert outcome.err.count("\n") == (number == errno.ENOSPC)


def test_piped_output_is_utf8_on_windows(cli, monkeypatch):
    Path("δé.txt").write_text("3 5 6 7")
    cli(
        "code", "file:path=δé.txt,N=8,kind=information,base=0"
    )  # its imports, before the platform changes
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), "cp1252"))
    assert cli("code", "file:path=δé.txt,N=8,kind=information,base=0").status == 0
    assert "δé.txt".encode() in pipe.getvalue()


def test_wildcards_are_expanded_on_windows_in_paths_alone(cli, monkeypatch):
    for name in ("a[1].csv", "a[2].csv"):
        Path(name).write_text("ebn0,bler\n1,0.1\n2,0.01\n")
    Path("bits.txt").write_text("1011")
    plot = ("plot", "--overlay", "a[?].csv", "--title", "*.txt")
    assert "Cannot read a[?].csv" in cli(*plot).err
    monkeypatch.setattr(wildcards, "sys", SimpleNamespace(platform="win32"))
    assert all(text in cli(*plot).out for text in ("a[1]", "a[2]", "*.txt"))
    assert cli("encode", "--code", "rm:r=1,m=3", "*.txt").out == "10100101\n"
    assert "matches 2 files" in cli("encode", "--code", "rm:r=1,m=3", "*.csv").err
    assert "*.npy" in cli("encode", "--code", "rm:r=1,m=3", "*.npy").err


def test_a_printed_command_suits_the_shell(monkeypatch):
    words = ["polarlab", "rm:r=3,m=7", "my runs\\", 'path="a,b"', "C:\\runs", "it's", ""]
    assert shlex.split(terminal.command_line(*words)) == words
    monkeypatch.setattr(sys, "platform", "win32")
    assert terminal.command_line(*words) == (
        'polarlab "rm:r=3,m=7" "my runs\\\\" "path=""a,b""" C:\\runs "it\'s" ""'
    )
