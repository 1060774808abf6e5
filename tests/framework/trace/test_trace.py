"""One frame's trace, against the reference implementations."""

import json
import math

import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab._cli.app import execute
from polarlab.kit import plain
from polarlab.maths.polar import transform
from traced_decoders import Chase, Pruned, Steered

SMALL = ["--code", "pw:N=16,K=8", "--channel", "biawgn:ebn0=0"]
CODES = [
    "5g:N=64,K=24,crc=6,E=52,matching=shorten",
    "pw:N=64,K=30,crc=6,dynamic=random,E=56,matching=puncture",
]


def wrong_frames(link, count=200):
    return link.judge(link.frames(range(count)))[1].nonzero()[0].tolist()


def prefixes(paths):
    """Each bit's list as the decisions of its paths."""
    lists = [[()]]
    for each in paths:
        lists.append([(*lists[-1][path["parent"]], path["bit"]) for path in each])
    return lists[1:]


def printed(capsys, *arguments):
    assert execute(["run", *arguments]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("spec", CODES)
@pytest.mark.parametrize(("decoder", "L"), [("sc", 1), ("scl:L=4", 4), ("scl:L=21", 21)])
def test_the_lists_are_those_of_the_reference_implementation(spec, decoder, L):
    link = polarlab.link(spec, "biawgn:ebn0=1", decoder)
    for frame in [0, *wrong_frames(link)[:3]]:
        _, codewords, (llrs,) = link.frames([frame])
        trace, twin = link.trace(frame), plain.scl(link.code, llrs, L, history=True)
        u, lost_at = transform(codewords[0]), None
        for i, (ours, (bits, metrics)) in enumerate(
            zip(prefixes(trace.paths), twin.history, strict=True)
        ):
            found = [path["metric"] for path in trace.paths[i]]
            assert found == pytest.approx(metrics.tolist(), rel=1e-4, abs=1e-4)
            assert ours == list(map(tuple, bits.tolist()))
            if lost_at is None and tuple(u[: i + 1]) not in ours:
                lost_at = i
        assert (trace.lost_at, trace.u.tolist()) == (lost_at, u.tolist())


def test_a_paths_llr_is_that_of_sc_given_its_earlier_bits():
    link = polarlab.link("pw:N=16,K=8", "bsc:p=0.1", "scl:L=4")
    llrs, paths = link.frames([1]).llrs[0], link.trace(1).paths
    for i, each in enumerate(prefixes(paths)):
        for bits, path in zip(each, paths[i], strict=True):
            forced = [*bits, *[-1] * (15 - i)]
            expected = plain.sc(link.code, llrs, forced=forced).bit_llrs[i] * math.log(9)
            assert path["llr"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("decoder", "reason"),
    [
        ("scl:L=2", "the list was full. The worst of the 2 paths"),
        (Pruned(L=8, T=1.0), "the rule `survives` dropped it"),
        (Steered(checks=True), "it failed a parity check"),
        (Steered(checks=False), "the decoder steered the pass away"),
    ],
)
def test_the_summary_says_why_the_sent_path_left(decoder, reason):
    link = polarlab.link("pw:N=16,K=8", "biawgn:ebn0=0", decoder)
    traces = (link.trace(frame) for frame in wrong_frames(link))
    trace = next(trace for trace in traces if trace.lost_at is not None)
    assert f"left at bit {trace.lost_at}, " in trace.summary
    assert reason in trace.summary


def test_the_summary_says_how_far_behind_the_sent_path_was():
    link = polarlab.link("pw:N=16,K=8", "biawgn:ebn0=0", "scl:L=2")
    fates = set()
    for frame in wrong_frames(link, 60):
        trace, (llrs,) = link.trace(frame), link.frames([frame]).llrs
        at = 15 if trace.lost_at is None else trace.lost_at
        bit_llrs = plain.sc(link.code, llrs, forced=trace.u).bit_llrs
        own = plain.penalty(bit_llrs, trace.u, "min-sum")[: at + 1].sum()
        assert f" {own - min(p['metric'] for p in trace.paths[at]):.3g} behind the" in trace.summary
        fates.add("stayed to the end and lost" in trace.summary)
    assert fates == {True, False}


def test_each_pass_has_a_line_and_can_be_shown():
    link = polarlab.link("5g:N=64,K=24,crc=6", "biawgn:ebn0=1", "ascl:L=4")
    sizes = link.decode(link.frames(range(60)).llrs).counters["list_size"]
    trace = link.trace(int(np.argmax(sizes == 4)))
    assert [line.partition(":")[0] for line in trace.passes] == [
        "SC",
        "SCL with L=2",
        "SCL with L=4",
    ]
    assert trace.passes[2].endswith("(the answer)")
    assert [len(trace.of_pass(k).paths[-1]) for k in (1, 2, 3)] == [1, 2, 4]
    with pytest.raises(polarlab.InputError, match="from 1 to 3"):
        trace.of_pass(4)


def test_a_pass_keeps_the_rule_that_it_was_made_with():
    class Widening:
        def prepare(self, code, channel):
            rule = Pruned.rules(margin := [0.0])
            scl = kit.scl(code, 8, rules=rule)

            def decode(llrs):
                for margin[0] in (0.0, 50.0):
                    answer = scl.decode(llrs)
                return answer

            return decode

    trace = polarlab.link("pw:N=16,K=8", "biawgn:ebn0=0", Widening()).trace(0)
    assert [len(trace.of_pass(k).paths[-1]) for k in (1, 2)] == [1, 8]


@pytest.mark.parametrize(
    ("code", "decoder"),
    [
        ("nr:link=downlink,A=14,E=100", "scl:L=2,prune=freeze"),
        ("nr:link=downlink,A=14,E=100", "scl:L=2,prune=stop"),
        ("nr:link=uplink,A=361,E=1088", "scl:L=2"),
        ("pw:N=128,K=104,dynamic=random", "fast-scl:L=2"),
        ("5g:N=64,K=24,crc=6", "fixed-scl:L=2"),
        ("5g:N=64,K=24,crc=6", "fixed-sc"),
        ("5g:N=64,K=24,crc=6", "ascl:L=4"),
        ("5g:N=64,K=24,crc=6", "dsc-flip:attempts=4"),
        ("5g:N=64,K=24,crc=6", "perturbed:decoder=(sc),attempts=3"),
        ("5g:N=64,K=24,crc=6", Chase()),
        ("pw:N=32,K=16", Pruned(L=11, T=2.0)),
    ],
)
def test_the_metric_lost_counts_what_each_frames_trace_shows(code, decoder):
    frames, channel = (12, "biawgn:ebn0=0.7") if "uplink" in code else (40, "biawgn:ebn0=1.5")
    link = polarlab.link(code, channel, decoder)
    places = [link.trace(frame).lost_at for frame in wrong_frames(link, frames)]
    [record] = polarlab.run(
        code=code, channel=channel, decoder=decoder, metric="lost", frames=frames, workers=1
    )
    left = [place for place in places if place is not None]
    assert left
    assert record.metrics["lost"]["counts"] == np.bincount(left, minlength=link.code.N).tolist()
    assert record.metrics["lost"]["kept"] == places.count(None) == record.errors - len(left)


def test_a_right_frame_of_a_coset_keeps_its_sent_path():
    link = polarlab.link("nr:link=downlink,A=14,E=100,rnti=77", "biawgn:ebn0=9", "scl:prune=freeze")
    trace = link.trace(0)
    assert tuple(trace.u) in prefixes(trace.paths)[-1]
    assert trace.summary.endswith("was chosen.")


def test_the_command_draws_the_tree_and_gives_it_as_json(capsys, tmp_path):
    command = [*SMALL, "--decoder", "scl:L=2", "--frame", "0"]
    text = printed(capsys, *command, "--plot", str(tmp_path / "tree.svg"))
    assert "└━━1 3.81 lost" in text
    assert "═══0 2.25 *" in text
    assert "The sent path left at bit 10, 1.56 behind the best" in text
    assert "lost at bit 10" in (tmp_path / "tree.svg").read_text()
    frame = json.loads(printed(capsys, *command, "--json"))
    assert (frame["lost_at"], len(frame["paths"])) == (10, 16)
    assert frame["u"] == "".join(map(str, transform(list(map(int, frame["codeword"])))))
    assert list(frame["paths"][10][0]) == ["parent", "bit", "llr", "metric"]


def test_a_long_code_gets_an_overview_and_the_tree_around_the_loss():
    link = polarlab.link("5g:N=256,K=128,crc=11", "biawgn:ebn0=1", "scl:L=32")
    trace = link.trace(wrong_frames(link, 20)[0])
    lines = trace.text(80).splitlines()
    assert f"The main paths from bit {trace.lost_at - 15} to bit {trace.lost_at}" in lines
    assert max(map(len, lines)) <= 80
    assert len(trace.figures()) == 2
    assert trace._repr_png_().startswith(b"\x89PNG")


def test_a_decoder_with_no_list_to_show_still_shows_its_frame(capsys):
    command = [
        "--code",
        "rm:r=2,m=5",
        "--channel",
        "biawgn:ebn0=0",
        "--decoder",
        "ae",
        "--frame",
        "0",
    ]
    assert json.loads(printed(capsys, *command, "--json"))["paths"] is None
    assert execute(["run", *command, "--pass", "1"]) == 2
    assert "permutes the LLRs" in capsys.readouterr().err
