"""Runs the examples of the README and the docs, page by page, in an empty folder."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(<!-- not run: [^\n]*-->\n+)?```(sh|python|toml(?=\n# file:)|c(?=\n/\* file:))\n(.*?)^```",
    re.DOTALL | re.MULTILINE,
)
INSTALLED = re.compile(r"^python3 -m venv .*?&& \.venv/bin/(?=polarlab )")
WITH_WORKERS = {"README.md", "plugins.md", "cluster.md"}  # elsewhere they would only add start-up

#: These take longest, and their commands have tests of their own. `pytest -m slow` runs them.
SLOW = {
    *("bp.md", "cluster.md", "codes.md", "control.md", "design.md", "files.md", "learned.md"),
    *("list-size.md", "paper.md", "plots.md", "results.md", "running.md", "sci.md", "search.md"),
}


def run(command, folder, workers):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path} | ({} if workers else {"LOKY_MAX_CPU_COUNT": "1"})
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"


def examples(page):
    return [(kind, text) for skipped, kind, text in BLOCK.findall(page.read_text()) if not skipped]


def case_of(page):
    return pytest.param(page, id=page.name, marks=pytest.mark.slow if page.name in SLOW else ())


@pytest.mark.parametrize("page", [case_of(page) for page in PAGES if examples(page)])
def test_examples_run(page, tmp_path):
    if "import torch" in page.read_text() and not importlib.util.find_spec("torch"):
        pytest.skip("PyTorch is not installed")
    if "```c\n" in page.read_text() and not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    # One script, so that later Python blocks see the names of earlier ones. It has no main guard.
    script = ["import pathlib, subprocess"]
    for kind, text in examples(page):
        if name := re.match(r"(?:#|/\*) file: (\S+)", text):
            script.append(f"pathlib.Path({name[1]!r}).write_text({text!r})")
        elif kind == "sh":
            command = ["bash", "-e", "-o", "pipefail", "-c", INSTALLED.sub("", text)]
            script.append(f"subprocess.run({command!r}, check=True)")
        else:
            script.append(text)
    (tmp_path / "page.py").write_text("\n".join(script))
    run([sys.executable, "page.py"], tmp_path, page.name in WITH_WORKERS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
