"""Code files of format 2, which hold a nested order."""

import json
import re

import pytest

import polarlab

ORDER = {"format": 2, "N": 8, "order": [0, 1, 2, 4, 3, 5, 6, 7], "constraints": {"4": [2, 3]}}


@pytest.fixture
def cut(tmp_path):
    def read(options, **changes):
        (tmp_path / "order.json").write_text(json.dumps(ORDER | changes, indent=0))
        return polarlab.code(f"file:path='{tmp_path / 'order.json'}',{options}")

    return read


def test_a_frozen_bit_sums_only_the_rows_that_carry_information(cut):
    assert [dict(cut(f"K={K}").constraints) for K in (3, 4, 5)] == [{}, {4: (3,)}, {}]


def test_rows_that_options_add_take_part_in_the_sums(cut):
    assert dict(cut("K=3,crc=0x3,crc_width=1").constraints) == {4: (3,)}
    shortened = cut("K=3,E=7,matching=shorten")
    assert (shortened.information.tolist(), dict(shortened.constraints)) == ([3, 5, 6], {4: (3,)})
    assert cut("K=2,E=7,matching=shorten", crc={"polynomial": "0x3"}).K == 2


@pytest.mark.parametrize(
    ("options", "changes", "cause"),
    [
        ("N=8", {}, "Give K=, from 1 to 8"),
        ("K=7", {"crc": {"polynomial": "0x7"}}, "Give K=, from 1 to 6"),
        ("K=2,N=4", {}, "length 8, not N=4"),
        ("K=2,base=1", {}, "takes no base"),
        ("K=2", {"N": "8"}, "'N' must be"),
        ("K=2", {"order": [0, 1, 2, 3, 4, 5, 6, 6]}, "'order' must hold each index"),
        ("K=2", {"order": [0, 1]}, "'order' must hold each index"),
        ("K=2", {"constraints": {"4": [5]}}, "The constraint on bit 4"),
        ("K=2", {"constraints": {"8": [5]}}, "The constraint '8'"),
        ("K=2", {"constraints": []}, "'constraints' must be"),
        ("K=2", {"crc": {"polynomial": "0x2"}}, "CRC polynomial"),
        ("K=2", {"sent": [1]}, "no field 'sent'"),
        ("K=2", {"format": 1}, "Unknown field 'order'"),
        ("K=2", {"format": 3}, "reads formats 1 and 2"),
    ],
)
def test_a_fault_is_named(cut, options, changes, cause):
    with pytest.raises(polarlab.InputError, match=re.escape(cause)):
        cut(options, **changes)
