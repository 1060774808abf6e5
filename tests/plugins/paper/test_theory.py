"""The shipped curves are what this release computes. If not, `publish` writes them anew."""

import lzma

import attrs
import pytest

import polarlab
from polarlab_analysis import bound
from polarlab_paper import _theory
from polarlab_paper._theory import BOUNDS, LENGTHS, Theory

SHIPPED, COMPUTED = Theory(shipped=True), Theory(shipped=False)


@pytest.mark.parametrize("N", [128, 512])
@pytest.mark.parametrize("name", BOUNDS)
def test_a_bound_ends_as_computed(name, N):
    shipped = SHIPPED.bound(name, N)
    (point,) = bound(name, N=N, K=N // 2, channel=f"biawgn:ebn0={shipped.x[-1]}")
    assert (shipped.label, shipped.y[-1]) == (point.label, pytest.approx(point.bler, rel=1e-5))


@pytest.mark.parametrize(
    "n", [pytest.param(n, marks=[pytest.mark.slow] * (n > 23)) for n in LENGTHS]
)
def test_a_profile_is_as_computed(n):
    for shipped, computed in zip(
        *(attrs.astuple(t.growth(n)) for t in (SHIPPED, COMPUTED)), strict=True
    ):
        assert shipped == pytest.approx(computed, rel=1e-6)


def test_the_bounds_leave_their_figures_at_the_bottom():
    assert SHIPPED.bound("rcu", 128).y[-1] < 1e-6
    assert SHIPPED.bound("rcu", 512).y[-1] < 2e-7


def test_another_format_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_theory, "PATH", tmp_path / "later.xz")
    _theory.PATH.write_bytes(lzma.compress(b'{"format": 2}'))
    with pytest.raises(polarlab.InputError, match="format 2"):
        SHIPPED.growth(9)
