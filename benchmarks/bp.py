"""CPU time of BP on a parity-check matrix, with weights and with soft outputs."""

import functools
import time

import numpy as np

import polarlab
from polarlab import kit
from polarlab.maths.linear import code_from_parity_check

CODES = ["5g:N=128,K=64", "5g:N=1024,K=512"]


def least_times(actions: dict, turns: int = 7) -> dict[str, float]:
    """The actions take turns, so that a busy machine slows them alike."""
    times: dict[str, list[float]] = {name: [] for name in actions}
    for _ in range(turns):
        for name, action in actions.items():
            start = time.process_time()
            action()
            times[name].append(time.process_time() - start)
    return {name: min(each) for name, each in times.items()}


def weighted(spec: str, iterations: int, arithmetic: str) -> None:
    """The weights are all equal, so that every decoder makes the same iterations."""
    code = polarlab.code(spec)
    n, frames = code.N.bit_length() - 1, (1 << 18) // code.N
    llrs = polarlab.frames(code, "biawgn:ebn0=3", 0, range(frames)).llrs
    weight, setting = (1, "arithmetic=exact") if arithmetic == "exact" else (0.9375, "scale=0.9375")
    built_in = polarlab.decoder(f"bp:iterations={iterations},{setting}").prepare(code, None)

    def plugin(shape: tuple[int, ...], **call: bool):
        bp = kit.bp(code, iterations, arithmetic, weights=np.full(shape, weight))
        return lambda: bp(llrs, **call).decide()

    times = least_times(
        {
            "built-in": lambda: built_in(llrs),
            "each edge": plugin((2, n, code.N)),
            "each edge and iteration": plugin((iterations, 2, n, code.N)),
            "soft_u": plugin((), soft_u=True),
        }
    )
    base = times.pop("built-in")
    ratios = ", ".join(f"{name} {seconds / base:.2f}" for name, seconds in times.items())
    print(f"{spec}, {iterations} iterations, {arithmetic}: {base / frames * 1e6:.1f} µs; {ratios}")


def regular_ldpc(length: int, checks_on_a_bit: int) -> polarlab.Code:
    """Gallager's random construction, at a rate of about 1/2."""
    rng, degree = np.random.default_rng(0), 2 * checks_on_a_bit
    band = np.arange(length) // degree == np.arange(length // degree)[:, None]
    H = np.vstack([rng.permutation(band, axis=1) for _ in range(checks_on_a_bit)])
    return code_from_parity_check(H.astype(np.uint8), keep_checks=True)


def per_edge(polar: polarlab.Code, ldpc: polarlab.Code, setting: str) -> None:
    """The polar graph has n N / 2 check nodes, each with three edges."""
    edges = {"polar": 3 * (polar.N.bit_length() - 1) * polar.N // 2, "H": len(ldpc.checks.sources)}
    decoder, actions = polarlab.decoder(f"bp:iterations=20,early_stop=false,{setting}"), {}
    for name, code in (("polar", polar), ("H", ldpc)):
        llrs = polarlab.frames(code, "biawgn:ebn0=2", 0, range(256)).llrs
        actions[name] = functools.partial(decoder.prepare(code, None), llrs)
    each = {name: t / (256 * 20 * edges[name]) * 1e9 for name, t in least_times(actions).items()}
    print(
        f"Length {ldpc.E}, {setting}: {each['H']:.2f} ns for each edge and iteration,"
        f" {each['H'] / each['polar']:.2f} times that of the polar graph"
    )


if __name__ == "__main__":
    for spec, ldpc in zip(CODES, (regular_ldpc(128, 4), regular_ldpc(1008, 3)), strict=True):
        for setting in ("arithmetic=exact", "scale=0.9375"):
            per_edge(polarlab.code(spec), ldpc, setting)
    for spec in CODES:
        for iterations in (5, 50):
            for arithmetic in ("min-sum", "exact"):
                weighted(spec, iterations, arithmetic)
