"""Options that a code with a fixed information set cannot take."""

import json

import pytest

import polarlab


@pytest.mark.parametrize("options", ["E=100,matching=shorten", "E=100,matching=puncture", "crc=6"])
def test_a_catalogue_code_names_the_option_and_no_other_k(options, tmp_path):
    spec = "best:N=128,K=64,L=32"
    with pytest.raises(polarlab.InputError, match="its set is fixed") as refusal:
        polarlab.code(f"{spec},{options}")
    reason = str(refusal.value).partition("': ")[2]
    assert options.split(",")[-1].removesuffix("=6") in reason
    assert reason.count("K=") == reason.count("K=64") == 1
    (path := tmp_path / "c.json").write_text(json.dumps(polarlab.code_to_dict(polarlab.code(spec))))
    assert 0 < polarlab.code(f"file:path={path},{options}").K < 64  # as the message advises


def test_a_file_that_loses_its_payload_names_the_rate_matching(tmp_path):
    code = polarlab.code("5g:N=32,K=16")
    (path := tmp_path / "c.json").write_text(json.dumps(polarlab.code_to_dict(code)))
    with pytest.raises(polarlab.InputError, match=r"E=8 with matching=puncture leaves 7 of .* 16"):
        polarlab.code(f"file:path={path},E=8,matching=puncture,crc=11")
