import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.kit import plain
from polarlab.maths import polar


@pytest.mark.parametrize("spec", ["pac:N=32,K=16", "5g:N=32,K=12,crc=6"])
@pytest.mark.parametrize("L", [1, 4, 21])
@pytest.mark.parametrize("ceiling", [np.inf, 4])
def test_the_shortlist_is_the_best_of_textbook_scl(spec, L, ceiling):
    code = polarlab.code(spec)
    llrs = np.round(polarlab.frames(code, "biawgn:sigma=1", 0, range(20)).llrs)
    found = kit.scl_shortlist(code, L)(llrs, ceiling)
    for frame, frame_llrs in enumerate(llrs):
        twin = plain.scl(code, frame_llrs, L)
        words = polar.transform(twin.u)
        metrics = np.where(code.crc_ok(words), twin.metrics, np.nan)
        best = words[metrics <= np.nanmin([ceiling, *metrics])]
        assert found.codewords[found.frames == frame].tolist() == best.tolist()
        assert found.complete_below[frame] == pytest.approx(min(twin.lowest_cut, ceiling), 1e-4)
