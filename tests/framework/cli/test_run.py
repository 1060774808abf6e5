import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest

import polarlab

RUN = "run --code rm:r=1,m=3 --workers 1"
POINT = f"{RUN} --channel bsc:p=0.02 --decoder hard"
pytestmark = pytest.mark.usefixtures("parts")


def test_json_has_the_contract_s_fields_and_nothing_else_is_printed(command):
    done = command(f"{RUN} --channel bsc:p=0.1 --decoder faulty:how=print --frames 1e2 --json")
    [row] = done.rows
    assert set(row) >= {"code", "channel", "decoder", "N", "K", "E", "seeds", "frames", "errors"}
    assert set(row) >= {"bler", "bler_low", "bler_high", "seconds", "metrics"}
    assert (row["frames"], row["seeds"], done.returncode) == (100, [0], 0)
    assert "chatter" in done.stderr


def test_the_table_and_plot_fit_80_columns(command):
    done = command(f"{RUN} --channel biawgn:ebn0=0,2,30,40 --decoder dice --decoder hard")
    assert max(map(len, done.stdout.splitlines())) <= 80 and "\x1b" not in done.stdout
    for text in ("<3.69e-6", "skipped", "roll", "(max ", "Eb/N0 (dB)"):
        assert text in done.stdout
    assert "1,000,000 frames by default" in done.stderr


def test_a_bound_is_in_the_json_and_the_table(command):
    line = f"{RUN} --channel bec:epsilon=0.3,0.5 --decoder hard --frames 99 --bound singleton"
    bound, code = polarlab.expand("bound", "singleton")[0], polarlab.code("rm:r=1,m=3")
    expected = bound.bler(code, polarlab.channel("bec:epsilon=0.5"))
    assert command(f"{line} --json").rows[1]["bounds"] == {"singleton": expected}
    assert command(line).stdout.lower().count("singleton") == 2


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("prepare", "KeyError: 'no table'"),
        ("nothing", "returned None from `prepare`"),
        ("raise", "1 // 0"),
        ("exit", "SystemExit"),
        ("misuse", "has 8 bits"),
        ("shape", "shape (1, 8) for messages, not shape (1, 4), on frame 0 of bsc:p=0.1"),
        ("none", "returned None for messages"),
        ("two", "other than 0 and 1"),
        ("wraps", "other than 0 and 1"),
        ("signs", "other than 0 and 1"),
        ("failed", "returned False for `failed`"),
        ("counter", "a NaN in the counter 'x'"),
    ],
)
def test_a_faulty_decoder_is_named_and_leaves_no_row(command, how, message):
    done = command(f"{RUN} --channel bsc:p=0.1 --decoder faulty:how={how} --frames 99 --out r")
    assert (done.returncode, done.stdout, list(Path("r").iterdir())) == (1, "", [])
    assert f"The decoder faulty:how={how}" in done.stderr and message in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--errors 0", "errors must be a whole number of at least 1"),
        ("--errors many", "errors must be"),
        ("--frames 1.5", "frames must be"),
        ("--frames 1e999999", "frames must be"),
        ("--seconds nan", "seconds must be"),
        ("--seed -1", "seed must be"),
        ("--target-bler 2", "target BLER must be"),
        ("--target-bler 1e-4 --frames 100", "cannot show"),
        ("--shard 1/2", "shard needs frames"),
        ("--shard 1/2 --frames 9 --errors 3", "neither errors"),
        ("--shard 3/2 --frames 9", "I from 1 to N"),
        ("--cluster inproc://none", "workers has no effect"),
        ("--frame 1 --frames 5", "--frames has no effect"),
        ("--frame -1", "--frame must be"),
        ("--metric bre", "Did you mean 'ber'"),
        ("missing.toml", "missing.toml"),
    ],
)
def test_bad_options_exit_2(command, options, message):
    done = command(f"{POINT} {options}")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_toml_file_equals_its_flags_and_yields_to_them(command, encoding):
    text = 'code = "rm:r=1,m=3"\r\nchannel = ["bsc:p=0.02"]\r\ndecoder = "hard"\r\nframes = 1e3\r\n'
    Path("e.toml").write_bytes(f"{text}seed = 4\r\nworkers = 1".encode(encoding))
    for more, seed in (("", 4), ("--seed 0", 0)):
        [own] = command(f"run e.toml --json {more}").rows
        [expected] = command(f"{POINT} --frames 1000 --seed {seed} --json").rows
        assert own | {"seconds": 0} == expected | {"seconds": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("eror = 5", "Did you mean 'errors'"),
        ("code = rm", "line 1"),
        ("[code]\nname = 'rm'", "spec in quotes"),
        ("plugin = 'x.py'", "never runs code"),
        ("format = 2", "only the number 1"),
        ("code =\u00a0'rm'", r"\xa0"),
        ("errors = true", "errors must be"),
        ("out = 3", "out must be"),
    ],
)
def test_bad_toml_exits_2(command, text, message):
    Path("e.toml").write_bytes(text.encode())
    done = command(f"{POINT} e.toml")
    assert done.returncode == 2 and message in done.stderr and "e.toml" in done.stderr


def test_one_frame_is_the_run_s_frame(command):
    [record] = polarlab.run("rm:r=1,m=3", "bsc:p=0.02", "dice", frames=60, seed=3, workers=1)
    line = f"{RUN} --channel bsc:p=0.02 --decoder dice --seed 3 --frame"
    rows = [command(f"{line} {index} --json").rows[0] for index in range(60)]
    assert tuple(row["frame"] for row in rows if row["error"]) == record.failures[3].indices
    assert sum(row["counters"]["roll"] for row in rows) / 60 == record.counters["roll"]["mean"]
    wrong = next(row for row in rows if row["message"] != row["decision"])
    shown = command(f"{line} {wrong['frame']}").stdout
    assert f"sent  {wrong['message']}\ndecided  {wrong['decision']}" in shown and "^" in shown


@pytest.mark.parametrize("label", ["=1+1", "+a", "@b", " =c"])
def test_a_label_stays_text_in_csv(command, label):
    command(f"{POINT} --frames 50 --out r --label", label)
    [row] = csv.DictReader(io.StringIO(command("show r --csv").stdout))
    assert (row["label"], row["frames"], row["channel.p"]) == (f"'{label}", "50", "0.02")
    assert command("show r --json").rows[0]["label"] == label


def test_replay_needs_no_original_file(command):
    Path("c.json").write_text('{"N": 8, "information": [3, 5, 6, 7]}')
    line = "run --channel biawgn:ebn0=3 --decoder dice --frames 500 --workers 1 --out r --json"
    errors = sum(
        command(f"{line} --code file:path=c.json --seed {s}").rows[0]["errors"] for s in "01"
    )
    Path("c.json").unlink()
    [same] = command("replay r --out f.npz --code-out back.json --json").rows
    assert same["frames"] == same["errors"] == errors
    with np.load("f.npz", allow_pickle=False) as saved:
        rows = saved["seeds"] == 1
        drawn = polarlab.frames("rm:r=1,m=3", "biawgn:ebn0=3", 1, saved["indices"][rows])
        assert (saved["llrs"][rows] == drawn.llrs).all()
        assert ((saved["messages"] != saved["decisions"]).any(axis=1) | saved["failed"]).all()
    [better] = command("replay r --decoder sc --limit 50 --json").rows
    assert better["frames"] == 50 and better["errors"] < 25
    assert command(f"{line} --code file:path=back.json").rows[0]["id"] == same["id"]


def test_replay_asks_which_point_to_save(command):
    command(f"{RUN} --channel bsc:p=0,0.1 --decoder hard --frames 50 --out r")
    done = command("replay r --out f.npz")
    assert done.returncode == 2 and "2 match" in done.stderr
    assert "No frame failed" in command("replay r --channel p=0 --out f.npz").stdout


@pytest.mark.parametrize(
    "again",
    ["--channel bsc:p=0.01:0.01:0.02,2e-2", "--code rm:m=3,r=1", "--decoder hard"],
)
def test_a_part_that_is_given_twice_runs_once(command, again):
    done = command(f"{POINT} --channel bsc:p=0.01 {again} --frames 9 --json")
    assert [row["channel"] for row in done.rows] == ["bsc:p=0.02", "bsc:p=0.01"]
    assert "is given twice, and runs once" in done.stderr


@pytest.mark.parametrize(
    ("metric", "decoder"),
    [("entropy", "scl"), ("rank", "scl"), ("dimension", "sci"), ("calibration", "soscl")],
)
def test_a_metric_that_cannot_be_fed_names_a_decoder_that_can(command, metric, decoder):
    done = command(f"{POINT} --metric {metric}")
    assert done.returncode == 2 and f"Use {decoder}." in done.stderr


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("code my.json", "write file:path=my.json"),
        ("code codes/mine", "write file:path=codes/mine"),
        (f"{POINT} --decoder mine.py", "--plugin mine.py"),
        (f"{POINT} --metric bler", "BLER is always counted"),
        (f"{POINT} --metric ber,ml-bound", "one metric at a time"),
        (f"{POINT} --decoder sc,scl:L=8", "one decoder at a time"),
        (f"{POINT} --decoder CA-SCL", "Use scl."),
        (f"{POINT} --decoder scl:L=8,crc=11", "CRC belongs to the code"),
        (f"{POINT} --decoder scl:8", "as in L=8"),
        (f"{POINT} --decoder xyzzy", "needs --plugin FILE"),
        (f"{POINT} --channel biawgn:snr=2", "ebn0= per payload bit, or esn0="),
        (f"{POINT} --decoder sc scl", "each needs its own option"),
        (f"{POINT} --out bler.png", "--plot FILE writes a figure"),
        (f"{POINT} --out counts.csv", "--csv"),
        ("plot results bler.png", "--out bler.png"),
        ("code polar:N=8,K=4", "Name a construction"),
        ("code file:mine.mat", "as in path=mine.mat"),
    ],
)
def test_a_natural_mistake_in_a_name_is_told_the_right_form(command, line, hint):
    done = command(line)
    assert done.returncode == 2 and hint in done.stderr and "Did you mean" not in done.stderr


def test_the_table_says_what_each_number_of_a_metric_is(command):
    line = f"{RUN} --channel bec:epsilon=1 --decoder sci --frames 7"
    table = command(f"{line} --metric failures --metric dimension").stdout.splitlines()
    cells = {}
    for heads, values in zip(table[1::2], table[2::2], strict=True):
        cells |= zip(*(re.split(" {2,}", row.strip()) for row in (heads, values)), strict=True)
    assert (cells["failures.declared"], cells["failures.undetected"]) == ("7", "0")
    assert (cells["dimension.peak"], cells["inactivations"]) == ("4", "4 (max 4)")


@pytest.mark.parametrize("name", ["frames.mat", "frames.csv", "frames"])
def test_replay_writes_no_archive_under_another_format_s_name(command, name):
    command(f"{POINT} --frames 99 --out r")
    done = command(f"replay r --out {name}")
    assert done.returncode == 2 and ".npz" in done.stderr and not Path(name).exists()


def test_plot_writes_the_figure_and_a_bad_name_is_refused_before_the_run(command):
    line = "run --code rm:r=1,m=3 --channel bec:epsilon=0.3,0.5 --decoder sc --frames 9 --workers 1"
    assert command(f"{line} --bound singleton --json --plot bler.tex").returncode == 0
    assert "Singleton" in Path("bler.tex").read_text()
    refused = command(f"{line} --plot bler.jpg")
    assert (refused.returncode, refused.stdout) == (2, "")


def test_each_search_on_one_kind_of_channel_shows_its_own_crossing(command):
    channels = "--channel biawgn:ebn0=0 --channel biawgn:esn0=-3"
    done = command(f"run --code rm:r=1,m=3 {channels} --decoder sc --target-bler 0.05 --workers 1")
    assert "BLER 0.05 at ebn0=" in done.stdout and "BLER 0.05 at esn0=" in done.stdout
