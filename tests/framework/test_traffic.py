"""False alarms: their laws, and their way through runs, folders, tables and figures."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import polarlab
from polarlab._cli.app import execute

CODE, OTHER, CHANNEL = "5g:N=64,K=20,crc=6", "rm:r=2,m=6", "biawgn:ebn0=1,3"


def run(decoder="scl:L=4", code=CODE, channel=CHANNEL, **options):
    return polarlab.run(code, channel, decoder, **{"workers": 1} | options)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def output(line):
        assert execute(line.split()) == 0
        return capsys.readouterr().out

    return output


@pytest.mark.parametrize("sent", ["random", "nothing"])
@pytest.mark.parametrize(
    ("decoder", "tests"), [("sc", 1), ("scl:L=8", 8), ("scl:L=32,tested=4", 4)]
)
def test_each_tested_path_passes_once_in_two_to_the_c(decoder, tests, sent):
    """Two paths seldom share a syndrome, so their chances add."""
    frames = 1 << 16
    [record] = run(decoder, "5g:N=64,K=20,crc=11", "biawgn:ebn0=2", sent=sent, frames=frames)
    assert stats.binomtest(record.errors, frames, tests / 2**11).pvalue > 1e-4
    assert record.errors and not record.declared


def test_another_rnti_is_decoded_cleanly_and_refused():
    own, other = (f"nr:link=downlink,A=40,E=108,rnti={rnti}" for rnti in (17921, 17920))
    link = polarlab.link(own, "qpsk:esn0=20", "sc", sent=other)
    frames = link.frames(np.arange(64))
    decoded, errors = link.judge(frames)
    assert not errors.any() and np.array_equal(link.errors(frames.messages, decoded), errors)
    assert not polarlab.decode(other, "sc", frames.llrs[:, link.code.sent]).failed.any()


@pytest.mark.parametrize(
    ("channel", "variance"),
    [
        ("biawgn:sigma=2", 1),
        ("qpsk:sigma=2", 0.5),
        ("qam:M=4,sigma=2", 0.5),
        ("quantised:sigma=2,bits=10,clip=12", 1),
        ("rayleigh:sigma=2", 1),
        ("qam:M=4,sigma=2,fading=rayleigh,blocks=2,rician=1", 0.5),
    ],
)
def test_nothing_gives_the_llrs_of_the_noise_alone(channel, variance):
    llrs = polarlab.link(CODE, channel, "sc", sent="nothing").frames(np.arange(8192)).llrs
    assert abs(llrs.mean()) < 5 * math.sqrt(variance / llrs.size)
    assert llrs.var() == pytest.approx(variance, rel=0.025)


def test_random_bits_are_fair():
    llrs = polarlab.link(CODE, "bsc:p=0", "sc", sent="random").frames(np.arange(999)).llrs
    assert stats.binomtest(int((llrs > 0).sum()), llrs.size).pvalue > 1e-4


def test_what_is_sent_is_part_of_the_identity_and_resumes(tmp_path):
    sent = [CODE, "nothing", "random", OTHER]
    run(sent=sent, frames=300, out=tmp_path)
    resumed, fresh = run(sent=sent, frames=700, out=tmp_path), run(sent=sent, frames=700)
    assert [r.sent for r in fresh[::2]] == [None, "nothing", "random", OTHER]
    assert len({r.id for r in fresh}) == 8 and fresh[0].id == run(frames=1)[0].id
    for records in (resumed, polarlab.load(tmp_path)):
        assert {r.id: (r.sent, r.errors) for r in records} == {
            r.id: (r.sent, r.errors) for r in fresh
        }
    assert len(polarlab.curves(tmp_path)) == 4
    again = polarlab.replay(fresh[-1])
    assert again.sent == OTHER and again.errors.sum() == fresh[-1].errors > 0


def test_commands(command, tmp_path):
    start = f"run --code {CODE} --channel {CHANNEL} --decoder scl:L=4 --workers 1"
    table = command(f"{start} --sent nothing --errors 20 --out a")
    assert "false alarm rate" in table and "sent nothing" in table and "BLER" not in table
    assert polarlab.plot("a").ylabel == "False alarm rate"
    command(f"{start} --errors 20 --out a")
    both = polarlab.plot("a")
    assert both.ylabel == "BLER, false alarm rate"
    assert sorted(series.label for series in both.series) == ["sent nothing", "sent own"]
    assert len(polarlab.compare("a").crossings) == 1
    rows = [json.loads(line) for line in command("show a --json --sent nothing").splitlines()]
    assert [row["sent"] for row in rows] == ["nothing"] * 2
    assert "false alarms, scl:L=4 accepts" in command("replay a --sent nothing")
    index = polarlab.curves("a", sent="nothing")[0].records[0].failures[0].indices[0]
    assert "a false alarm" in command(f"{start} --sent nothing --frame {index}")
    command("export a --sent nothing --out one.jsonl")
    assert {record.sent for record in polarlab.load(tmp_path / "one.jsonl")} == {"nothing"}
    with pytest.raises(polarlab.InputError, match="false alarms"):
        polarlab.plot("a", bound="na", sent="nothing")
    with pytest.raises(polarlab.InputError, match="cross no BLER"):
        polarlab.compare("one.jsonl")


def test_errors_can_count_undetected_ones_alone(tmp_path):
    run(channel="biawgn:ebn0=1", errors=30, out=tmp_path)
    [record] = run(channel="biawgn:ebn0=1", errors=30, undetected=True, out=tmp_path)
    link = polarlab.link(CODE, "biawgn:ebn0=1", "scl:L=4")
    decoded, errors = link.judge(link.frames(np.arange(record.frames)))
    undetected = errors & ~decoded.failed
    assert record.metrics["failures"]["undetected"] == undetected.sum() >= 30
    assert undetected[: record.frames - max(16, record.frames // 16)].sum() < 30


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"sent": "noise"}, "nothing, random or a code"),
        ({"sent": "rm:r=2,m=5"}, "fills 32 bits"),
        ({"sent": "nothing", "channel": "bsc:p=0.1"}, "Send random"),
        ({"sent": "random", "sampler": "rare"}, "sampler plain"),
        ({"sent": "random", "sampler": "auto"}, "sampler plain"),
        ({"sent": "random", "metric": "ber"}, "there is none"),
        ({"sent": "random", "bound": "na"}, "no bound"),
        ({"sent": "random", "target_bler": 0.1}, "no target"),
        ({"undetected": True}, "needs errors"),
    ],
)
def test_refusals(options, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        run(**options)


def test_frames_need_a_channel():
    with pytest.raises(polarlab.InputError, match="A channel is needed"):
        polarlab.frames("rm:r=1,m=3", None, 0, [0])
