"""`replay` picks out the frames that only one of two decoders loses."""

import shlex
from pathlib import Path

import polarlab

RUN = "--channel biawgn:ebn0=1 --frames 200 --seed 7 --workers 1 --quiet --out r"


def printed_commands(text):
    lines = [line.strip() for line in text.splitlines()]
    return [shlex.split(line)[1:] for line in lines if line.startswith("polarlab run")]


def test_each_command_shows_a_frame_that_only_the_stored_decoder_lost(command):
    command(f"run --code rm:r=2,m=5 --decoder sc --decoder scl:L=8 {RUN}")
    weak, strong = (set(record.failures[7].indices) for record in polarlab.load("r"))
    replay = "replay r --failed-by sc --decoder scl:L=8"
    commands = printed_commands(command(f"{replay} --all").stdout)
    assert [int(words[-1]) for words in commands] == sorted(weak - strong)
    assert len(commands) > 3 == len(printed_commands(command(replay).stdout))
    assert len(command(f"{replay} --json").rows[0]["commands"]) == len(commands)
    shown = command(" ".join(commands[0]) + " --decoder scl:L=8 --json").rows
    assert [row["error"] for row in shown] == [True, False]


def test_no_command_names_a_code_that_its_spec_no_longer_builds(command):
    command("code rm:r=2,m=5 --out mine.json")
    command(f"run --code file:path=mine.json --decoder sc {RUN}")
    Path("mine.json").unlink()
    command("code rm:r=1,m=5 --out mine.json")
    text = command("replay r --decoder scl:L=8").stdout
    assert "--code-out" in text and not printed_commands(text)
    text = command("replay r --decoder scl:L=8 --code-out back.json").stdout
    assert command(" ".join(printed_commands(text)[0]) + " --json").rows[0]["error"]
