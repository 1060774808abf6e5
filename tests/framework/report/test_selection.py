"""One selection, for `Results.select`, the functions and the commands."""

import inspect

import pytest

import polarlab
from polarlab._report.selection import SELECTORS


@pytest.fixture
def results(record):
    decoders = ["sc", "scl:L=8", "ae:M=4,decoder=(scl:L=8)", "ae:M=4,decoder=(scl:L=2)"]
    return polarlab.Results(record(x, decoder=d) for d in decoders for x in (1, 2))


@pytest.mark.parametrize(
    ("pattern", "kept"),
    [
        ("scl", [1]),
        ("scl:L=8", [1]),
        ("L=8", [1, 2]),
        ("L", [1, 2, 3]),
        ("decoder.L=8", [2]),
        ("ae:decoder.L=2:6:8", [2, 3]),
        ("decoder=(scl:L=2)", [3]),
        ("decoder=scl", [2, 3]),
        (["sc", "L=2"], [0, 3]),
    ],
)
def test_select_reaches_nested_parameters(results, pattern, kept):
    chosen = results.select(decoder=pattern, channel="ebn0=2")
    assert isinstance(chosen, polarlab.Results)
    assert chosen == [results[2 * k + 1] for k in kept]


@pytest.mark.parametrize(
    "function", [polarlab.plot, polarlab.compare, polarlab.curves, polarlab.Results.select]
)
def test_every_function_that_chooses_takes_every_selector(function, results):
    assert SELECTORS.keys() <= inspect.signature(function).parameters.keys()
    for name, field in SELECTORS.items():
        if field.type is not bool:
            with pytest.raises(polarlab.InputError, match="absent"):
                function(results, **{name: "absent"})


def test_a_record_has_its_parameters(results):
    parameters = results[4].parameters
    assert (parameters["code.r"], parameters["channel.ebn0"]) == (3, 1)
    assert (parameters["decoder.decoder"], parameters["decoder.decoder.L"]) == ("(scl:L=8)", 8)
    assert parameters.items() <= results.rows()[4].items()
