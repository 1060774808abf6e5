"""A removal note covers the file that it was made for, and no later one of that name."""

import json
from pathlib import Path

import pytest

import polarlab


def export(command, frames, channel="bsc:p=0.1,0.2"):
    Path("kept/all.jsonl").unlink(missing_ok=True)
    source = f"source-{frames}-{len(channel)}"
    polarlab.run("rm:r=1,m=3", channel, "sc", frames=frames, workers=1, out=source)
    command(f"export {source} --out kept/all.jsonl")


def stored():
    return {record.channel: record.frames for record in polarlab.load("kept")}


def as_format_3(file):
    _, rest = Path(file).read_text().split("\n", 1)
    Path(file).write_text(f'{{"type":"polarlab-results","format":3}}\n{rest}')


@pytest.mark.parametrize("frames", [32, 64, 1000])
def test_a_later_file_of_the_same_name_is_whole(command, frames):
    export(command, 64)
    command("remove kept --channel p=0.1 --yes")
    assert stored() == {"bsc:p=0.2": 64}
    export(command, frames)
    assert stored() == {"bsc:p=0.1": frames, "bsc:p=0.2": frames}


@pytest.mark.parametrize(("frames", "is_old"), [(32, True), (1000, True), (64, False)])
def test_a_note_of_format_1_spares_a_later_file_too(command, frames, is_old):
    export(command, 64)
    as_format_3("kept/all.jsonl")
    command("remove kept --channel p=0.1 --yes")
    (note,) = Path("kept").glob("edit-*")
    content = json.loads(note.read_text()) | {"format": 1}
    del content["files"]
    note.write_text(json.dumps(content))
    assert stored() == {"bsc:p=0.2": 64}
    export(command, frames)
    if is_old:
        as_format_3("kept/all.jsonl")
    assert stored() == {"bsc:p=0.1": frames, "bsc:p=0.2": frames}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_note_still_covers_its_file_when_that_is_saved_on_windows(command, encoding):
    export(command, 64)
    command("remove kept --channel p=0.1 --yes")
    file = Path("kept/all.jsonl")
    file.write_bytes(file.read_text().replace("\n", "\r\n").encode(encoding))
    assert stored() == {"bsc:p=0.2": 64}
