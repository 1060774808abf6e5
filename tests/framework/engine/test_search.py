import math

import attrs
import pytest
from scipy import optimize, stats

import polarlab

pytestmark = pytest.mark.usefixtures("parts")

#: With hard decisions, this code fails unless both of its bits arrive.
UNCODED = polarlab.Code(2, [0, 1])


def search(channel, target, code=UNCODED, decoder="hard", **options):
    return polarlab.run(code, channel, decoder, target_bler=target, workers=1, **options)


def bit_error(target):
    return 1 - math.sqrt(1 - target)


def ebn0_for(target):
    return 10 * math.log10(stats.norm.isf(bit_error(target)) ** 2 / 2)


@pytest.mark.parametrize(
    ("channel", "target", "parameter", "truth"),
    [
        ("biawgn", 1e-3, "ebn0", ebn0_for(1e-3)),
        ("biawgn", 0.5, "ebn0", ebn0_for(0.5)),
        ("biawgn:ebn0=14", 1e-2, "ebn0", ebn0_for(1e-2)),
        ("biawgn:sigma=2", 1e-3, "sigma", 1 / stats.norm.isf(bit_error(1e-3))),
        ("bsc", 1e-3, "p", bit_error(1e-3)),
        ("bec", 1e-2, "epsilon", 2 * bit_error(1e-2)),
    ],
)
def test_the_crossing_is_found_with_most_frames_near_it(channel, target, parameter, truth):
    records = search(channel, target, errors=400)
    found = records[0].crossings[0]
    assert found["parameter"] == parameter
    margin = found["high"] - found["low"]  # twice the 95% margin, so chance plays no part
    assert abs(found["value"] - truth) < margin < 0.4 * abs(truth)
    near = sum(r.frames for r in records if target / 5 < r.bler < 5 * target)
    assert near > 0.5 * sum(r.frames for r in records)


def test_a_whole_parameter_stays_whole():
    records = search("bec:erasures=30", 0.05, "rm:r=2,m=6", "sc")
    values = [polarlab.channel(record.channel).erasures for record in records]
    above = max(v for v, r in zip(values, records, strict=True) if r.bler <= 0.05)
    assert above <= records[0].crossings[0]["value"] <= min(v for v in values if v > above)


def test_a_search_resumes(tmp_path, counts):
    first = search("bsc", 1e-2, out=tmp_path)
    assert counts(search("bsc", 1e-2, out=tmp_path)) == counts(first)
    assert len(list(tmp_path.glob("*.jsonl"))) == 1


def test_an_error_floor_ends_the_search(command):
    line = "run --code rm:r=1,m=3 --channel biawgn --decoder dice --target-bler 1e-3 --workers 1"
    done = command(line)
    assert done.returncode == 0 and "BLER 0.001 is not crossed" in done.stdout


def test_a_channel_must_say_which_way_is_cleaner():
    @attrs.frozen
    class Mute:
        def prepare(self, code):
            raise AssertionError

    with pytest.raises(polarlab.InputError, match=r"no `cleaner`.*`cleaner = "):
        search(Mute(), 0.1)


@pytest.mark.slow
def test_the_interval_covers_at_its_rate():
    truth = optimize.brentq(
        lambda x: 1 - stats.norm.cdf((2 * 10 ** (x / 10)) ** 0.5) ** 2 - 0.01, 0, 9
    )
    found = [search("biawgn", 0.01, seed=seed)[0].crossings[0] for seed in range(400)]
    covered = sum(f["low"] <= truth <= f["high"] for f in found)
    assert covered >= stats.binom.ppf(0.001, 400, 0.95)
