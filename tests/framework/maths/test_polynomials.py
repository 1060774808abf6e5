"""CRCs and convolutions, in the notations that tables use."""

import binascii

import numpy as np
import pytest

import polarlab

BASE = "5g:N=128,K=48"


@pytest.mark.parametrize(
    ("written", "width", "whole"),
    [
        ("0x8005", 16, 0x18005),
        ("0x1021", 16, 0x11021),
        ("0x07", 8, 0x107),
        ("0x7", 8, 0x107),
        ("0x1D", 8, 0x11D),
        ("0x9b", 8, 0x19B),
        ("0x21", 6, 0x61),
        ("0x621", 11, 0xE21),
        ("0x80f", 12, 0x180F),
        ("0x864cfb", 24, 0x1864CFB),
        ("0x04C11DB7", 32, 0x104C11DB7),
        ("0x1EDC6F41", 32, 0x11EDC6F41),
    ],
)
def test_a_polynomial_without_its_leading_term(written, width, whole):
    for options in (f"{written},crc_width={width}", f"{whole:#x},crc_width={width}", hex(whole)):
        assert polarlab.code(f"{BASE},crc={options}").crc.polynomial == whole
    listed = ",".join(f"{whole:b}")
    assert polarlab.code(f"{BASE},crc=[{listed}]").crc.polynomial == whole
    with pytest.raises(polarlab.InputError, match="leading term") as refusal:
        polarlab.code(f"{BASE},crc={written}")
    as_written = str(refusal.value).split()[-1].rstrip(".")
    assert polarlab.code(f"{BASE},crc={written},{as_written}").crc.polynomial == int(written, 16)


def test_a_width_gives_the_crc_that_other_software_computes():
    crc = polarlab.code(f"{BASE},crc=0x1021,crc_width=16").crc
    bits = crc.of(np.unpackbits(np.frombuffer(b"123456789", np.uint8)))
    assert int.from_bytes(np.packbits(bits)) == binascii.crc_hqx(b"123456789", 0)


def test_a_code_file_must_confirm_such_a_crc():
    content = {"N": 32, "information": list(range(32)), "crc": {"polynomial": "0x8005"}}
    assert polarlab.code_from_dict(content | {"K": 17}).crc_bits == 15
    with pytest.raises(polarlab.InputError, match="leading term"):
        polarlab.code_from_dict(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("crc=0x18005,crc_width=8", "degree 16"),
        ("crc=11,crc_width=12", "degree 11"),
        ("crc=0xc002", "Koopman"),
        ("crc=0x8408,crc_width=16", "reversed"),
        ("crc=0x01", "crc_width"),
        ("crc=[16,12,5,0]", "every coefficient"),
        ("crc=[1,0,1,1],crc_width=4", "4 coefficients"),
        ("crc_width=8", "without crc="),
    ],
)
def test_a_crc_that_cannot_be_meant_is_refused(options, cause):
    with pytest.raises(polarlab.InputError, match=cause):
        polarlab.code(f"{BASE},{options}")


@pytest.mark.parametrize("spec", ["pac:N=32,K=16,poly=", "pw:N=32,K=16,dynamic="])
def test_a_convolution_that_may_be_binary_is_refused(spec):
    assert polarlab.code(f"{spec}[1,0,1,1,0,1,1]") == polarlab.code(f"{spec}133")
    with pytest.raises(polarlab.InputError, match=r"binary, write \w+=133"):
        polarlab.code(f"{spec}1011011")
    with pytest.raises(polarlab.InputError, match=r"=5; if octal, \w+=\[1,0,0,0,0,0,1\]"):
        polarlab.code(f"{spec}101")


def test_stored_results_open_though_their_spec_is_now_refused(tmp_path):
    spec = "5g:N=32,K=8,crc=0x1021"
    polarlab.run(f"{spec},crc_width=12", "bsc:p=0.1", "sc", frames=8, workers=1, out=tmp_path)
    (file,) = tmp_path.glob("*.jsonl")
    file.write_text(file.read_text().replace(",crc_width=12", ""))
    (record,) = polarlab.load(tmp_path)
    assert (record.code, record.frames) == (spec, 8)
    assert len(polarlab.plot(tmp_path, x="channel.p").series) == 1
