"""`rate=` stands for K."""

import pytest

import polarlab


def specs(spec):
    return [polarlab.spec_of(part, short=True) for part in polarlab.expand("code", spec)]


def test_a_sweep_of_lengths_at_one_rate_has_one_code_for_each():
    assert specs("5g:N=64,128,256,rate=0.5") == ["5g:N=64,K=32", "5g:N=128,K=64", "5g:N=256,K=128"]


@pytest.mark.parametrize(
    ("with_rate", "with_K"),
    [
        ("pw:N=256,rate=1/3", "pw:N=256,K=85"),
        (
            "pw:N=256,rate=0.4,E=200,matching=shorten,crc=11",
            "pw:N=256,K=80,E=200,matching=shorten,crc=11",
        ),
        ("ga:N=64,rate=0.25,channel=(bsc:p=0.1)", "ga:N=64,K=16,channel=(bsc:p=0.1)"),
        ("ebch:N=128,rate=0.5", "ebch:N=128,K=64"),
        ("best:N=128,rate=0.5,L=8", "best:N=128,K=64,L=8"),
    ],
)
def test_it_is_the_code_and_the_spec_of_that_payload(with_rate, with_K):
    assert specs(with_rate) == specs(with_K)
    assert polarlab.code(with_rate) == polarlab.code(with_K)


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("5g:N=64,K=32,rate=0.5", "either K or rate"),
        ("rm:r=1,m=3,rate=0.5", "takes no K"),
        ("5g:N=64,rate=50", "from 0 to 1"),
        ("5g:N=64,rate=1/0", "from 0 to 1"),
        ("5g:N=64,rate=1e-999999999", "leaves no payload"),
        ("5g:N=64,rate=1e999999999", "from 0 to 1"),
        ("5g:N=64,rate=0.001", "leaves no payload"),
        ("5g:rate=0.5", "needs N="),
    ],
)
def test_refusals(spec, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.code(spec)
