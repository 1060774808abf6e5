"""A run in the user's own process holds numerical libraries to one thread, and then lets go."""

import attrs
import pytest
import threadpoolctl

import polarlab


def most_threads():
    return max(each["num_threads"] for each in threadpoolctl.threadpool_info())


@pytest.mark.parametrize(("variable", "expected"), [(None, 1), ("2", 2)])
def test_one_worker_has_one_thread_unless_the_user_says_otherwise(monkeypatch, variable, expected):
    seen = set()

    @attrs.frozen
    class Spy:
        def prepare(self, code, channel):
            return lambda llrs: seen.add(most_threads()) or code.message_of(llrs < 0)

    if not threadpoolctl.threadpool_info():
        pytest.skip("This NumPy's BLAS has no threads to set.")
    for library in ("OMP", "OPENBLAS", "MKL"):
        monkeypatch.delenv(f"{library}_NUM_THREADS", raising=False)
        if variable:
            monkeypatch.setenv(f"{library}_NUM_THREADS", variable)
    arguments = "rm:r=1,m=3", "bsc:p=0.1"
    polarlab.run(*arguments, "sc", frames=1, workers=1)  # it loads all that a run needs
    with threadpoolctl.threadpool_limits(2):
        polarlab.run(*arguments, Spy(), frames=9, workers=1)
        assert (seen, most_threads()) == ({expected}, 2)
