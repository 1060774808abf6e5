"""A decoder's defaults give the algorithm that its name stands for."""

import pytest

import polarlab
from polarlab._report import labels


def errors(lab, spec, ebn0, frames, decoder):
    code = polarlab.code(spec)
    sent = lab.draw(code, f"biawgn:ebn0={ebn0}", frames)
    decoded = lab.decode(decoder, code, sent.llrs)
    return ((decoded.messages != sent.messages).any(axis=1) | decoded.failed).sum()


@pytest.mark.parametrize(
    ("code", "ebn0", "frames", "decoder", "published", "weaker"),
    [
        ("5g:N=1024,K=512", 2, 600, "bp:iterations=50", "arithmetic=exact", "arithmetic=min-sum"),
        ("5g:N=1024,K=128", 1.5, 2000, "scan:iterations=4", "arithmetic=exact", "scale=1"),
        ("5g:N=256,K=128,crc=16", 2.5, 2000, "dsc-flip:attempts=100", "order=16", "order=1"),
        ("5g:N=128,K=64,crc=11", 2.5, 2000, "scl-flip:L=2,attempts=100", "order=16", "order=1"),
        ("5g:N=128,K=105,crc=11", 3.5, 300, "orbgrand:model=basic", "cap=1e12", "cap=1e6"),
    ],
)
def test_the_default_is_the_published_decoder(lab, code, ebn0, frames, decoder, published, weaker):
    own, right, wrong = (
        errors(lab, code, ebn0, frames, spec)
        for spec in (decoder, f"{decoder},{published}", f"{decoder},{weaker}")
    )
    assert own <= 1.2 * right < wrong


@pytest.mark.parametrize(
    ("spec", "key", "value"),
    [
        ("bp:scale=0.9375,1", "arithmetic", "min-sum"),
        ("scan:scale=0.9375,1", "arithmetic", "min-sum"),
        ("dsc-flip:metric=plain", "order", 1),
        ("scl-flip:metric=plain", "order", 1),
        ("dsc-flip:metric=plain,order=any", "order", "any"),
    ],
)
def test_a_parameter_that_names_an_older_algorithm_brings_its_defaults(spec, key, value):
    for part in polarlab.expand("decoder", spec):
        assert getattr(part, key) == value
        assert polarlab.decoder(polarlab.spec_of(part, short=True)) == part


def test_orbgrand_refuses_a_search_that_would_not_end():
    with pytest.raises(polarlab.InputError, match="64 parity bits"):
        polarlab.link("rm:r=3,m=7", "biawgn:ebn0=3", "orbgrand")
    polarlab.link("rm:r=3,m=7", "biawgn:ebn0=3", "orbgrand:cap=1e6")


def test_a_heading_can_be_typed_again():
    """Without its arithmetic, the heading bp:scale=1 would name min-sum."""
    results = polarlab.run("rm:r=1,m=3", "bsc:p=0.1", "bp", frames=1, workers=1)
    heading = labels.short(results[0].specs["decoder"])
    assert polarlab.decoder(heading) == polarlab.decoder("bp")
