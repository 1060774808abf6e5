"""What the content settles is read and reported; the rest is asked for."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab_constructions._five_g import reliability_order

N = 128
ORDER = reliability_order(N)
CODE = polarlab.code("5g:N=128,K=48")
INFORMATION, FROZEN = CODE.information, np.flatnonzero(CODE.frozen_mask)
REVERSAL = np.array([int(f"{i:07b}"[::-1], 2) for i in range(N)])


def text(values):
    return " ".join(map(str, np.asarray(values) + 0))


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize(("step", "first"), [(1, "least"), (-1, "most")])
def test_an_order_settles_its_base_and_direction(read, caplog, base, step, first):
    assert read(text(ORDER[::step] + base), "K=48") == CODE
    assert caplog.messages == [
        f"code.txt is read as a {base}-based order of 128 bit channels, {first} reliable first,"
        " not bit-reversed."
    ]


def test_a_longer_order_is_cut_to_n(read):
    assert read(text(reliability_order(1024)), "N=128,K=48") == CODE


@pytest.mark.parametrize(
    ("content", "parameters"),
    [
        (text(FROZEN), "N=128,kind=frozen"),
        (text(INFORMATION + 1), "N=128,kind=information"),
        (text(FROZEN + 1), "N=128,kind=frozen,base=1"),
        (f"N = 128;\nfrozen_bits = [{text(FROZEN)}];", ""),
        (f"Frozen bits: {text(FROZEN)}", "N=128"),
        (text(CODE.frozen_mask), ""),
        (text(~CODE.frozen_mask), "kind=mask"),
        (text(~CODE.frozen_mask).replace(" ", ""), ""),
        (text(CODE.frozen_mask), "kind=frozen,K=48"),
        (text(REVERSAL[ORDER]), "K=48,bit_reversed=true"),
        (text(REVERSAL[FROZEN]), "N=128,kind=frozen,bit_reversed=true"),
        (text(np.argsort(ORDER)), "K=48,kind=scores"),
        (text(0.99 ** np.argsort(ORDER)), "K=48,kind=scores"),
    ],
    ids=range(13),
)
def test_one_code_under_each_convention(read, warnings, content, parameters):
    assert read(content, parameters) == CODE
    assert warnings() == []


@pytest.mark.parametrize(
    ("content", "parameters", "asked"),
    [
        (text(INFORMATION), "", ["N=", "kind=information or kind=frozen", "base=0 or base=1"]),
        (text(INFORMATION), "N=128,kind=information", ["base="]),
        (text(FROZEN + 1), "N=128,kind=frozen", ["base="]),
        (text(FROZEN), "N=128", ["kind="]),
        (f"not frozen: {text(INFORMATION)}", "N=128,base=0", ["kind="]),
        (text(ORDER), "", ["K="]),
        (text(ORDER), "K=129", ["K=, from 1 to 128"]),
        (text(np.roll(ORDER, 5)), "K=48", ["order="]),
        (text(REVERSAL[ORDER]), "K=48", ["bit_reversed="]),
        (text(CODE.frozen_mask[REVERSAL]), "", ["bit_reversed="]),
        (text(np.argsort(ORDER)), "K=48", ["kind=scores"]),
        (text(0.99 ** np.argsort(ORDER)), "K=48", ["kind=scores"]),
        (text([0, 1, 1, 0, 1, 0, 0, 1]), "", ["what a 1 marks"]),
        ("1 1 0 0\n0 0 1 1", "", ["kind=generator, kind=parity-check"]),
    ],
    ids=range(14),
)
def test_what_is_open_is_asked_for_by_name(refusal, content, parameters, asked):
    question = re.split("[Gg]ive ", refusal(content, parameters), maxsplit=1)[1]
    assert all(name in question for name in asked)


@pytest.mark.parametrize(
    ("content", "parameters"),
    [
        (text(INFORMATION), "N=128,kind=frozen,base=0"),
        (text(INFORMATION), "N=128,kind=information,base=1"),
        (text(FROZEN + 1), "N=128,kind=frozen,base=0"),
        (text(CODE.frozen_mask), "kind=information"),
        (text(ORDER), "K=48,order=descending"),
        (f'{{"N": 128, "information": {FROZEN.tolist()}}}', ""),
    ],
    ids=range(6),
)
def test_a_stated_reading_that_looks_wrong_gets_a_warning(read, warnings, content, parameters):
    read(content, parameters)
    assert "against the polar partial order" in warnings()[0]


@pytest.mark.parametrize(
    "spec",
    [
        "paper:name=proposed",
        "paper:name=code-1",
        "rm:r=3,m=7",
        "pw:N=256,K=3",
        "pw:N=256,K=100,E=130,matching=shorten",
        "pw:N=256,K=60,E=140,matching=puncture",
        "nr:link=uplink,A=100,E=140",
    ],
)
@pytest.mark.parametrize("ones", [True, False])
def test_masks_of_designed_codes_are_settled_with_no_warning(read, warnings, spec, ones):
    code = polarlab.code(spec)
    assert (read(text(code.frozen_mask ^ ones)).information == code.information).all()
    assert warnings() == []


@pytest.mark.parametrize(
    ("content", "parameters", "message"),
    [
        (text(CODE.frozen_mask), "base=0", "takes no base="),
        (text(FROZEN), "N=128,kind=frozen,order=ascending", "takes no order="),
        ('{"N": 8, "information": [7]}', "kind=frozen", "takes no kind="),
        ('{"N": 8, "information": [7]}', "N=16", "not N=16"),
        (text(CODE.frozen_mask), "N=64", "not N=64"),
        (text(ORDER), "N=256,K=8,kind=order", "not N=256"),
        (text(ORDER), "K=8,base=1", "from 1 to 128, not 0"),
        (text(ORDER[:-1]), "K=8,kind=order", "length 127"),
        ("0 3 8", "N=8,kind=frozen", "from 0 to 7, not 8"),
        ("0 1", "N=2,kind=frozen", "no information bit"),
    ],
    ids=range(10),
)
def test_no_parameter_is_ignored(refusal, content, parameters, message):
    assert message in refusal(content, parameters)


@pytest.mark.parametrize(
    "options", ["crc=11", "E=100,matching=shorten", "crc=6,E=90,matching=puncture,dynamic=random"]
)
def test_an_order_keeps_its_payload_and_is_described_once(read, caplog, options):
    assert read(text(ORDER), f"K=48,{options}") == polarlab.code(f"5g:N=128,K=48,{options}")
    assert len(caplog.messages) == 1


@pytest.mark.parametrize("options", ["crc=11", "E=120,matching=shorten"])
def test_a_fixed_set_gives_up_payload(read, refusal, options):
    mask = text(polarlab.code("rm:r=3,m=7").frozen_mask)
    assert read(mask, options) == polarlab.code(f"rm:r=3,m=7,{options}")
    for K in (53, 64):
        assert "Leave K out" in refusal(mask, f"K={K},{options}")


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="pipes have no names")
def test_a_pipe_is_read_once(read):
    outlet, inlet = os.pipe()
    os.write(inlet, text(ORDER).encode())
    os.close(inlet)
    try:
        assert read(None, "K=48,crc=11", f"/dev/fd/{outlet}").K == 48
    finally:
        os.close(outlet)


def test_an_edited_file_is_read_again(read):
    assert read("00010111").K == 4
    assert read("00000111").K == 3
