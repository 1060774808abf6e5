"""`polarlab code --channel`: the bit channels of one code, and where two codes differ."""

import pytest

import polarlab
from polarlab._report.polarization import classes_of, classes_of_pair, polarization_figure

BEC = polarlab.channel("bec:epsilon=0.25")


def test_each_bit_channel_is_drawn_at_its_capacity_in_its_class():
    code = polarlab.code("pac:N=8,K=4,poly=7")
    series = polarization_figure("pac", code, BEC, classes_of(code)).series
    assert {one.label: one.x.tolist() for one in series} == {
        "information": [3, 5, 6, 7],
        "frozen": [0, 1, 2],
        "dynamic frozen": [4],
    }
    assert ((1 - series[0].y) * 65536).tolist() == [2401, 961, 511, 1]


def test_two_codes_are_told_apart_where_they_differ():
    first, second = (polarlab.code(f"de:N=32,K=16,channel=(bec:epsilon={x})") for x in (0.1, 0.5))
    series = polarization_figure("", first, BEC, classes_of_pair(first, second)).series
    assert [one.x.tolist() for one in series[2:]] == [[7], [24]]


def test_the_command_lists_the_differences_and_writes_the_figure(command, tmp_path):
    done = command("code rm:r=1,m=3 pac:N=8,K=3,poly=7 --channel bsc:p=0.1 --plot two.svg")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "Information only in the first 3" in lines
    assert "Information only in the second none" in lines
    assert "capacity (bits)" in lines and (tmp_path / "two.svg").stat().st_size > 1000


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("rm:r=1,m=3 --plot a.png", "needs --channel"),
        ("rm:r=1,m=3,4 --channel bsc:p=0.1 --plot a.png", "one figure"),
        ("rm:r=1,m=3 --channel bsc:p=0.1 --json", "draws a picture"),
        ("pw:N=131072,K=9 --channel bsc:p=0.1", "over the limit"),
    ],
)
def test_refusals(command, arguments, reason):
    done = command(f"code {arguments}")
    assert done.returncode == 2 and reason in done.stderr and not done.stdout
