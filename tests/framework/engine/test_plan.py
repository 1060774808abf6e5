"""What cannot work is refused early."""

import pytest

import polarlab
from polarlab._parts import build

SWEEP = "pw:N=256,K=1:1:200"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"code": "rm:r=1,m=3", "decoder": "sc", "sent": SWEEP}, "fills 256 bits"),
        ({"code": SWEEP, "decoder": "ascl"}, "crc"),
    ],
)
def test_a_sweep_is_refused_before_all_its_codes_are_built(monkeypatch, options, reason):
    built, code = [], build.code
    monkeypatch.setattr(build, "code", lambda part: built.append(part) or code(part))
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.run(channel="bsc:p=0.1", workers=1, **options)
    assert len(built) <= 2
