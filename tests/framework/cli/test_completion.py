"""Tab completion, as each shell asks for it."""

import os

import pytest

from polarlab._cli.app import execute


@pytest.fixture
def completed(monkeypatch, capsys):
    def complete(**variables):
        monkeypatch.setattr(os, "environ", {**os.environ, **variables})
        with pytest.raises(SystemExit):
            execute([])
        return capsys.readouterr().out.split()

    return complete


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("co", ["code", "compare"]),
        ("run --dec", ["--decoder"]),
        ("run --channel bi", ["biawgn", "biawgn:"]),
        ("run --channel bec :", ["epsilon=", "erasures="]),
        ("run --seed 1 --seed 2 --decoder scl : L = 8,ari", ["8,arithmetic=", "8,arithmetic=..."]),
        ("run --code rm : r = 1 --decoder sc : arithmetic = e", ["exact"]),
        ("run --decoder = sc : arithmetic =", ["min-sum", "exact"]),
        ("code nr : link = up", ["uplink"]),
        ("code 'de:N=8,channel=(bs", ["de:N=8,channel=(bsc", "de:N=8,channel=(bsc:"]),
        ("plugins orb", ["orbgrand"]),
        ("run --decoder none :", []),
    ],
)
def test_bash_gets_only_the_piece_that_it_replaces(completed, words, expected):
    pieces = ["polarlab", *words.split()]
    line = {"COMP_WORDS": "\n".join(pieces), "COMP_CWORD": str(len(pieces) - 1)}
    assert completed(_POLARLAB_COMPLETE="complete_bash", **line) == expected


@pytest.mark.parametrize(("option", "start"), [("--channel ", ""), ("--channel=", "--channel=")])
def test_other_shells_get_whole_words(completed, option, start):
    line = {"_TYPER_COMPLETE_ARGS": f"polarlab run --seed=1 {option}bec:e"}
    line |= {"_POLARLAB_COMPLETE": "complete_fish", "_TYPER_COMPLETE_FISH_ACTION": "get-args"}
    assert completed(**line) == [f"{start}bec:epsilon=", f"{start}bec:erasures="]
