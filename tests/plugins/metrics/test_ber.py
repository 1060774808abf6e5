"""The codeword BER, against the channel's own error rate and against a count by hand."""

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._report.table import all_cells

CODES = [
    "rm:r=2,m=5",
    "pw:N=64,K=20,E=48,matching=shorten,dynamic=random",
    "5g:N=64,K=20,crc=6,E=50,matching=puncture",
    "nr:link=uplink,A=400,E=1100",
]


@attrs.frozen
class Uncorrected:
    """It answers with the received word, which is seldom a codeword."""

    def prepare(self, code, channel):
        return lambda llrs: polarlab.Decoded(code.message_of(llrs < 0), soft=llrs)


def run(code, decoder, metric="ber:of=codeword", channel="bsc:p=0.1", **more):
    return polarlab.run(code, channel, decoder, metric, frames=1000, workers=1, **more)


@pytest.mark.parametrize("code", CODES)
def test_a_soft_output_is_counted_by_its_signs_on_the_sent_bits(code):
    assert run(code, Uncorrected())[0].metrics["ber"]["value"] == pytest.approx(0.1, abs=0.006)


@pytest.mark.parametrize("code", CODES)
def test_any_other_answer_is_counted_by_its_codeword(code):
    link = polarlab.link(code, "bsc:p=0.1", "sc")
    frames = link.frames(range(1000))
    wrong = link.code.encode(link.judge(frames)[0].messages) != link.code.encode(frames.messages)
    report = run(code, "sc")[0].metrics["ber"]
    assert (report["errors"], report["value"]) == (np.count_nonzero(wrong), wrong.mean())


def test_a_figure_never_takes_one_kind_for_the_other(tmp_path):
    setting = {"channel": "bsc:p=0.1,0.2", "out": tmp_path}
    codeword = [record.metrics["ber"]["value"] for record in run(CODES[0], "sc", **setting)]
    assert polarlab.plot(tmp_path, metric="ber").ylabel == "Codeword BER"
    run(CODES[0], "scl:L=2", "ber", **setting)
    with pytest.raises(polarlab.InputError, match="BER at some points and Codeword BER at others"):
        polarlab.plot(tmp_path, metric="ber")
    for other in ("scl:L=2", "sc"):
        run(CODES[0], other, "ber", **setting)
        drawn = polarlab.plot(tmp_path, metric="ber:of=codeword").series
        assert [series.y.tolist() for series in drawn if np.isfinite(series.y).any()] == [codeword]


def test_the_two_kinds_never_share_a_line_or_a_column(tmp_path):
    run(CODES[0], "sc", "ber", "bsc:p=0.1", out=tmp_path)
    run(CODES[0], "sc", "ber:of=codeword", "bsc:p=0.2", out=tmp_path)
    with pytest.raises(polarlab.InputError, match="Choose points of one kind"):
        polarlab.plot(tmp_path, y="ber")
    rows = map(all_cells, polarlab.load(tmp_path))
    assert sorted(list(cells)[-1] for cells in rows) == ["Codeword BER", "ber"]


@attrs.frozen
class Declaring:
    """It answers with the received word, and declares a failure if that is no codeword."""

    def prepare(self, code, channel):
        def decode(llrs):
            messages = code.message_of(llrs < 0)
            failed = (code.mother_codewords(messages) != (llrs < 0)).any(axis=1)
            return polarlab.Decoded(messages, failed, soft=llrs)

        return decode


def test_importance_sampling_gives_the_codeword_ber_only_if_it_sees_every_wrong_bit():
    declaring, silent = polarlab.run(
        "rm:r=1,m=3",
        "bsc:p=1e-4",
        [Declaring(), Uncorrected()],
        "ber:of=codeword",
        sampler="rare",
        workers=1,
    )
    assert declaring.metrics["ber"]["value"] == pytest.approx(1e-4, rel=0.2)
    assert silent.metrics["ber"]["value"] is None
