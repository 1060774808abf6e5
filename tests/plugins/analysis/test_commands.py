"""`polarlab analyze` and `polarlab bound`, as a user calls them."""

import json

import numpy as np
import pytest

from polarlab._cli.app import execute

TOY = "analyze --code rm:r=1,m=3 --channel"


@pytest.fixture
def output(capsys):
    def run(line):
        assert execute(line.split()) == 0
        return capsys.readouterr().out

    return run


def test_analyze_json_on_the_bec(output):
    found = json.loads(output(f"{TOY} bec:epsilon=0.25 --json --alpha 0.5 --at 4"))
    upper = np.cumsum([0, 0, 0, 2401, 0, 961, 511, 1]) / 65536
    np.testing.assert_allclose(found["upper"], upper)
    np.testing.assert_allclose(found["log_list_bound"], upper + 1)
    np.testing.assert_allclose(found["markov_distribution"], [1 - upper[3], upper[3]])
    assert [len(found[key]) for key in ("lower", "recursion", "markov")] == [8, 8, 8]
    assert found["concentration"]["N_0"] == 4


def test_analyze_json_has_one_line_for_each_pair(output):
    lines = output(f"{TOY} bsc:p=0.1,0.2 --code pw:N=16,K=5 --json").splitlines()
    found = [json.loads(line) for line in lines]
    assert [(one["N"], one["concentration"]["delta"]) for one in found] == [
        (N, pytest.approx(p)) for N in (8, 16) for p in (0.1, 0.2)
    ]
    assert "markov" not in found[0]


def test_the_summary_labels_what_is_approximate(output):
    assert "taken as epsilon=0.25" in output(f"{TOY} bec:erasures=2")
    assert "bounds are approximate" in output(f"{TOY} biawgn:ebn0=1 --method ga")


def test_several_codes_go_on_one_plot(output, tmp_path):
    text = output(f"{TOY} bec:epsilon=0.4 --code pw:N=16,K=5 --plot {tmp_path / 'd.tex'}")
    assert "rm:r=1,m=3: lower bound" in text and "pw:N=16,K=5: lower bound" in text
    assert (tmp_path / "d.tex").read_text().count("lower bound") == 2


def test_bound_json(output):
    found = json.loads(output("bound singleton --N 3 --K 2 --channel bec:epsilon=0.5 --json"))
    assert {key: found[key] for key in ("bound", "channel", "N", "K", "bler")} == {
        "bound": "singleton",
        "channel": "bec:epsilon=0.5",
        "N": 3,
        "K": 2,
        "bler": pytest.approx(0.5),
    }


def test_the_table_says_what_each_column_is(output):
    text = output("bound na meta-converse --N 128 --K 64 --channel biawgn:ebn0=1,2")
    assert "normal approximation" in text and "optimised output distribution" in text
    assert "1.027e-01" in text and "Eb/N0" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{TOY} bsc:p=0.1 --at 9", "from 1 to N=8"),
        (f"{TOY} bsc:p=0.1 --alpha 0", "alpha must"),
        (f"{TOY} bsc:p=0.1 --level nan", "level must"),
        (f"{TOY} bsc:p=0.1 --curve markov", "needs an erasure channel"),
        (f"{TOY} bsc:p=0.1 --curve lowr", "Unknown curve"),
        (f"{TOY} bsc:p=0.1 --curve lower --json", "no effect"),
        (f"{TOY} bsc", "needs p="),
        ("analyze --code pw:N=262144,K=9 --channel bsc:p=0.1", "over the limit"),
        ("bound rcv --N 8 --K 4 --channel bsc:p=0.1", "Did you mean 'rcu'"),
        ("bound rcu --N 8 --K 4 --channel bsc:p=0.1 --plot x.png", "needs a sweep"),
        ("bound rcu --N 8 --code rm:r=1,m=3 --channel bsc:p=0.1", "or a code"),
        ("bound union --N 8 --K 4 --channel bsc:p=0.1", "depends on the code"),
    ],
)
def test_bad_input(line, message, capsys):
    assert execute(line.split()) == 2
    printed = capsys.readouterr()
    assert message in " ".join(printed.err.split()) and not printed.out


@pytest.mark.parametrize(
    ("channel", "axis"),
    [("bsc:p=0.01,0.1", "Crossover probability"), ("bec:epsilon=0.1,0.2", "Erasure probability")],
)
def test_a_bound_has_the_axis_of_a_run(output, channel, axis):
    assert axis in output(f"bound na --N 8 --K 4 --channel {channel}")
    run = f"run --code rm:r=1,m=3 --channel {channel} --decoder sc --frames 50 --workers 1"
    assert axis in output(run)
