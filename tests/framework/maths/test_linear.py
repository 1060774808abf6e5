import numpy as np
import pytest

import polarlab
from polarlab.maths import gf2, linear


@pytest.mark.parametrize(
    "spec",
    [
        "5g:N=32,K=10",
        "5g:N=64,K=20,crc=11",
        "5g:N=64,K=20,crc=6,dynamic=random",
        "5g:N=64,K=20,crc=6,dynamic=random,E=50,matching=shorten",
        "5g:N=64,K=12,crc=6,E=50,matching=puncture",
        "5g:N=64,K=20,crc=6,systematic=true",
        "5g:N=64,K=20,crc=6,partitions=2",
        "pac:N=64,K=20,crc=6",
        "nr:link=downlink,A=20,E=108",
        "nr:link=uplink,A=400,E=1200",
    ],
)
def test_a_crc_as_frozen_bits_leaves_the_same_codewords(spec):
    code = polarlab.code(spec)
    frozen = linear.crc_as_frozen_bits(code)
    assert frozen.crc is None
    assert frozen.K == code.block.K
    spans = [gf2.row_reduce(each.generator)[0] for each in (frozen, code.block)]
    assert np.array_equal(*spans)
