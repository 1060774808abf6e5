"""A run reads only the files that concern its points, however many its folder has."""

import json

import pytest

import polarlab
from polarlab._store import files


def run(folder, p=0.1, **options):
    options = {"frames": 32, "workers": 1, "out": folder} | options
    return polarlab.run("rm:r=1,m=3", f"bsc:p={p}", "sc", **options)[0]


@pytest.mark.parametrize("varied", ["seed", "p"])
def test_a_loop_of_runs_reads_each_file_a_bounded_number_of_times(tmp_path, monkeypatch, varied):
    read, results_lines = [], files.results_lines
    monkeypatch.setattr(files, "results_lines", lambda f: read.append(f) or results_lines(f))
    for k in range(1, 21):
        run(tmp_path, **{varied: k if varied == "seed" else k / 100}, label="loop")
    assert len(read) <= 3 * 20


def test_a_file_that_another_program_has_respelt_is_still_resumed(tmp_path):
    run(tmp_path, seed=3)
    (file,) = tmp_path.iterdir()
    lines = map(json.loads, file.read_text().splitlines())
    file.write_text("".join(json.dumps(line, sort_keys=True) + "\n" for line in lines))
    run(tmp_path, seed=3)
    assert list(tmp_path.iterdir()) == [file]
