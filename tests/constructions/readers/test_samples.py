"""Real files from other projects."""

import json

import pytest

import reference


def sample(name):
    expected = json.loads(reference.path("samples/expected.json").read_text())[name]
    return reference.path(f"samples/{name}").read_bytes(), expected


def test_every_accepted_sample(read, warnings):
    names = json.loads(reference.path("samples/expected.json").read_text())
    names = [name for name, expected in names.items() if "information_set" in expected]
    assert len(names) >= 12
    for name in names:
        content, expected = sample(name)
        parameters = {"mask": "", "information_set": f"N={expected['N']},kind=information"}
        code = read(content, parameters.get(expected["kind"], f"K={expected['K']}"), name)
        assert code.information.tolist() == expected["information_set"], name
        assert (code.N, warnings()) == (expected["N"], []), name


def test_an_order_with_typos_is_refused(refusal):
    content, expected = sample("order_1based_with_typos.txt")
    message = refusal(content, "K=512")
    assert message.startswith("code.txt, line 1:")
    assert ", ".join(map(str, expected["duplicates_as_written"])) in message


def test_a_rank_column_is_refused(refusal):
    assert "numerical order" in refusal(sample("ranks_only.mat")[0], "K=512", "ranks.mat")


@pytest.mark.parametrize("name", ["awgn_5g", "awgn_crc", "bec"])
def test_a_table_of_results_is_no_code(refusal, name):
    assert ", line " in refusal(sample(f"aff3ct_result_{name}.txt")[0])
