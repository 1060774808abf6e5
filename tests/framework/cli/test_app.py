import re
import shlex
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

from polarlab import terminal
from polarlab._cli import app, commands

COMMANDS = """
import logging
import typer

def greet(name: str = "you"):
    '''Say hello.'''
    for _ in range(2):
        logging.getLogger("polarlab").info("[bold]once[/bold] :smile:")
    print("hello", name)

def crash():
    raise EOFError("its own message")

def stop():
    raise KeyboardInterrupt

def broken(value: "NoSuchType"):
    pass

@polarlab.hookimpl
def polarlab_commands():
    return {"greet": greet, "crash": crash, "stop": stop, "broken": broken, "code": greet}
"""


def test_version(cli):
    assert cli("--version") == (0, f"polarlab {metadata.version('polarlab')}\n", "")


def test_no_arguments_show_the_commands(cli):
    status, out, _ = cli()
    assert status == 0
    assert all(f"\n  {name} " in out for name in app.COMMANDS)


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from polarlab._cli.app import execute; execute(['--help']);"
        "print(sorted({'numba', 'scipy', 'matplotlib', 'plotext', 'loky'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.splitlines()[-1], done.stderr) == ("[]", "")


SHOWN = {"code": "capacity (bits)", "encode": "10100101\n", "decode": "1011\n", "plugins": "beta"}


@pytest.mark.parametrize("name", ["", *commands.program(app.COMMANDS).commands])
def test_the_example_in_the_help_works(cli, monkeypatch, name):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # workers would only add their start-up
    text = cli(*name.split(), "--help").out
    assert "--plugin FILE" in text
    assert not re.search(r"<(str|list)|\[\[|\{[A-Z]|\.\.\.[]}]\.\.\.", text)
    example = text.split("Example:")[1].split("\n\n")[1].replace("\\\n", "")
    assert f"polarlab {name}" in example
    for line in example.splitlines():
        before, _, command = line.rpartition("|")
        status, out, err = cli(*shlex.split(command)[1:], stdin=" ".join(shlex.split(before)[1:]))
        assert status == 0, err
    assert SHOWN.get(name, "") in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("encdoe", "Did you mean 'encode'"),
        ("encode", "--code"),
        ("run --snr 2", "--channel biawgn:esn0=2"),
        ("run --ebn0=2", "--channel biawgn:ebn0=2"),
        ("run --list-size 8", "--decoder scl:L=8"),
        ("code 5g:N=2048", "not 2048. For that length, use one of: bhattacharyya"),
        ("run --seeds 8", "--seed"),
        ("run --code rm:r=1,m=3 --decoder sc --channel bpsk", "Gaussian noise is biawgn"),
        ("decode --code rm:r=1,m=3 --decoder scf", "Use dsc-flip"),
        ("encode --code rm:r=1,m=3 --jsno", "--jsno"),
        ("encode --code rm:r=1,m=3 --code rm:r=2,m=3", "--code is given twice"),
        ("code rn:r=1,m=3", "Did you mean 'rm'"),
        ("code rm:r=1,m=3,freeze=[/red]", "[/red]"),
        ("plugins --plugin", "--plugin needs"),
        ("plugins --plugin absent.py", "Cannot read absent.py"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, message):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert "Traceback" not in err


def test_a_plugin_brings_commands_and_broken_ones_are_skipped(cli, plugin):
    option = plugin(COMMANDS)
    for arguments in ([*option, "greet"], ["greet", *option], ["greet", f"--plugin={option[1]}"]):
        status, out, err = cli(*arguments, "--name", "Ada")
        assert (status, out) == (0, "hello Ada\n")
        assert err.count("Note: [bold]once[/bold] :smile:\n") == 1
        assert "command 'broken'" in err
    problems = [part for part in cli("plugins", "--json").objects if part["kind"] == "problem"]
    assert len(problems) == 2


def test_an_exception_exits_1_with_its_traceback(cli, plugin):
    status, _, err = cli("crash", *plugin(COMMANDS))
    assert status == 1
    assert "plugin.py" in err
    assert err.endswith("EOFError: its own message\n")


DECODER = """
@attrs.frozen
class Mine:
    tries: int = polarlab.parameter(4)

    def prepare(self, code, channel):
        pass

@polarlab.hookimpl
def polarlab_decoders():
    return {"mine": Mine}
"""


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("polarlab_decoders", "polarlab_decoder", "Did you mean 'polarlab_decoders'"),
        ("@attrs.frozen", "", "needs @attrs.frozen"),
        (": int = polarlab.parameter(4)", " = 4", "`tries: int = 4`"),
        ("Mine}", "Mine()}", "must be a class"),
        ("def prepare", "def decode", "has no prepare method"),
    ],
)
def test_a_slip_in_a_first_plugin_gets_one_message(cli, plugin, right, wrong, message):
    option = plugin(DECODER.replace(right, wrong))
    status, _, err = cli("decode", "--code", "rm:r=1,m=3", "--decoder", "mine:tries=2", *option)
    assert status == 2 and message in err and "Traceback" not in err


@pytest.mark.parametrize("line", ["def broken(:", "import no_such_module"])
def test_a_plugin_that_cannot_be_loaded_shows_only_its_own_lines(cli, plugin, line):
    status, _, err = cli("plugins", *plugin(line))
    assert status == 1 and line in err
    assert re.findall(r'File ".*?(\w+\.py)"', err) == ["plugin.py"]


def test_public_modules_need_no_import_of_their_own():
    script = "import polarlab; print(polarlab.testing.check.__name__, polarlab.kit.__name__)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "check polarlab.kit\n"


def test_an_interrupt_exits_130(cli, plugin):
    assert cli("stop", *plugin(COMMANDS)).status == 130


@pytest.mark.parametrize("arguments", [["plugins"], ["code", "rm:r=1,m=3", "--json"]])
def test_a_closed_pipe_is_quiet(arguments):
    command = [sys.executable, "-m", "polarlab", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_json_is_strict(capsys):
    terminal.print_json({"a": np.float32("inf"), "b": (np.int64(3), np.array([np.nan]))})
    assert capsys.readouterr().out == '{"a": null, "b": [3, [null]]}\n'
