import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab.kit import plain
from polarlab.maths import polar


class PlainGraph:
    """Every message of the polar graph. Stage 0 is at u, and stage n at the channel."""

    def __init__(self, code, llrs, arithmetic, scale):
        self.f = lambda a, b: scale * plain.f(a, b, arithmetic)
        self.n = code.N.bit_length() - 1
        self.down, self.up = np.zeros((2, self.n + 1, *llrs.T.shape))
        self.up[0, code.frozen_mask] = np.inf
        self.sweep_up()  # what the frozen bits imply by themselves
        self.down[-1] = llrs.T

    def upper_positions(self, stage):
        return np.flatnonzero(np.arange(1 << self.n) >> stage & 1 == 0)

    def left(self, s, i):
        j = i + (1 << s)
        self.down[s, i] = self.f(self.down[s + 1, i], self.down[s + 1, j] + self.up[s, j])

    def right(self, s, i):
        j = i + (1 << s)
        self.down[s, j] = self.down[s + 1, j] + self.f(self.down[s + 1, i], self.up[s, i])

    def back(self, s, i):
        j = i + (1 << s)
        self.up[s + 1, i] = self.f(self.up[s, i], self.up[s, j] + self.down[s + 1, j])
        self.up[s + 1, j] = self.up[s, j] + self.f(self.up[s, i], self.down[s + 1, i])

    def sweep_up(self):
        for s in range(self.n):
            self.back(s, self.upper_positions(s))

    def bp(self):
        for s in reversed(range(self.n)):
            self.left(s, self.upper_positions(s))
            self.right(s, self.upper_positions(s))
        self.sweep_up()

    def scan(self, level=None, start=0):
        s = (self.n if level is None else level) - 1
        if s >= 0:
            i = np.arange(start, start + (1 << s))
            self.left(s, i)
            self.scan(s, start)
            self.right(s, i)
            self.scan(s, start + (1 << s))
            self.back(s, i)


def plain_decode(name, code, llrs, iterations, early_stop, arithmetic="min-sum", scale=1):
    """Messages, soft output, iterations, and the least |LLR| behind a decision."""
    graph, history = PlainGraph(code, np.float64(llrs), arithmetic, scale), []
    for done in range(1, iterations + 1):
        getattr(graph, name)()
        on_u, on_x = graph.down[0].T, (graph.down[-1] + graph.up[-1]).T
        from_u, from_x = polar.transform((on_u <= 0) & ~code.frozen_mask), on_x <= 0
        margins = abs(on_u[:, code.information]).min(axis=1), abs(on_x).min(axis=1)
        agreed = (from_u == from_x).all(axis=1) & (np.minimum(*margins) > 0) & code.crc_ok(from_u)
        messages = code.message_of(from_x if code.systematic else from_u)
        stop = agreed & early_stop | (done == iterations)
        history.append((stop, messages, on_x, margins[code.systematic]))
    stops, messages, soft, margin = map(np.array, zip(*history, strict=True))
    last = stops.argmax(axis=0), np.arange(len(llrs))
    return messages[last], soft[last], last[0] + 1, margin[last]


def assert_equals_twin(lab, name, code, llrs, early_stop):
    spec = f"{name}:arithmetic=min-sum,iterations=6,early_stop={early_stop}"
    decoded = lab.decode(spec, code, llrs)
    messages, soft, iterations, margin = plain_decode(name, code, llrs, 6, early_stop)
    assert (decoded.soft == soft).all()
    assert (decoded.counters["iterations"] == iterations).all()
    # A tie is broken on the bits of a node without frozen bits, where the twin breaks it on u.
    assert (decoded.messages == messages)[(margin > 0) | code.systematic].all()
    strict = lab.decode(spec, code, llrs, "bec:epsilon=0")
    assert (strict.failed == (margin == 0) | decoded.failed).all()


@pytest.mark.parametrize("name", ["bp", "scan"])
@pytest.mark.parametrize("early_stop", [True, False])
@pytest.mark.parametrize(
    "spec",
    [
        "5g:N=128,K=64",
        "5g:N=64,K=20,crc=6,E=48,matching=puncture",
        "5g:N=64,K=32,systematic=true",
        "pw:N=1024,K=300",
    ],
)
def test_min_sum_equals_the_twin_on_whole_numbers(lab, name, early_stop, spec):
    code = polarlab.code(spec)
    assert_equals_twin(lab, name, code, lab.whole_llrs(code, 50, sigma=0.85), early_stop)


@settings(max_examples=40)
@given(st.sampled_from(["bp", "scan"]), st.integers(1, 5), st.integers(0, 10**6))
def test_min_sum_equals_the_twin_on_any_information_set(lab, name, n, seed):
    code = lab.random_code(1 << n, seed)
    assert_equals_twin(lab, name, code, lab.whole_llrs(code, 20, seed, sigma=0.7), True)


@pytest.mark.parametrize("name", ["bp", "scan"])
@pytest.mark.parametrize("option", [{"arithmetic": "exact"}, {"scale": 0.875}], ids=str)
def test_real_llrs_agree_with_the_twin(lab, name, option):
    code = polarlab.code("5g:N=64,K=32")
    llrs = lab.draw(code, "biawgn:ebn0=2", 50).llrs
    ((key, value),) = option.items()
    decoded = lab.decode(f"{name}:iterations=3,early_stop=false,{key}={value}", code, llrs)
    messages, soft, _, margin = plain_decode(name, code, llrs, 3, False, **option)
    assert decoded.soft == pytest.approx(soft, abs=1e-4)
    assert (decoded.messages == messages)[margin > 1e-4].all()


@pytest.mark.parametrize("name", ["bp", "scan"])
@pytest.mark.parametrize("spec", ["rm:r=0,m=3", "rm:r=2,m=3"])
def test_on_a_graph_without_cycles_the_soft_output_is_the_posterior(lab, name, spec):
    code = polarlab.code(spec)
    words, llrs = lab.codebook(code)[1], lab.draw(code, "biawgn:sigma=1", 20).llrs
    weights = np.exp([-lab.costs(words, frame) for frame in llrs])
    decoded = lab.decode(f"{name}:arithmetic=exact,iterations=8,early_stop=false", code, llrs)
    assert decoded.soft == pytest.approx(
        np.log(weights @ (1 - words) / (weights @ words)), abs=1e-4
    )


def test_llrs_of_one_magnitude_keep_their_ties_and_their_scale(lab):
    code = polarlab.code("5g:N=64,K=32,E=56,matching=shorten")
    llrs = lab.draw(code, "bsc:p=0.08", 100).llrs
    unit = abs(llrs).min()
    decoded, whole = (lab.decode("bp:scale=1", code, each) for each in (llrs, llrs / unit))
    assert (decoded.messages == whole.messages).all()
    assert (decoded.soft == whole.soft * unit).all()
    assert (decoded.soft[:, code.shortened] == np.inf).all()
