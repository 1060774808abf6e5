"""Sphinx's settings for the searchable site. From the repository's root:

    sphinx-build -W -c docs/site . build/site

The README is the home page, and its tables of pages are the navigation. The API reference has one
page for each public module, made from the docstrings.
"""

import re
import shutil
import sys
from pathlib import Path

from sphinx.application import Sphinx

import polarlab

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "tests"))

from interface.listing import public_modules  # noqa: E402

project = "polarlab"
release = polarlab.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/modules/*.rst"]
exclude_patterns = [".*", "build"]
html_theme = "furo"
myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
default_role = "code"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "undoc-members": True}
toc_object_entries_show_parents = "hide"


def _write_module_pages(app: Sphinx) -> None:
    folder = ROOT / "docs" / "modules"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for module in public_modules():
        if module.__all__:
            name = module.__name__
            page = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n"
            (folder / f"{name}.rst").write_text(page)


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Add what only Sphinx understands, so that the Markdown itself stays plain."""
    if page == "docs/api":
        source[0] += "\n```{toctree}\n:glob:\n:maxdepth: 1\n\nmodules/*\n```\n"
    if page == root_doc:
        manual = source[0].partition("\n## The manual\n")[2].partition("\n## ")[0]
        for group in manual.split("\n### ")[1:]:
            caption = group.partition("\n")[0]
            pages = "\n".join(re.findall(r"(?m)^\| \[.*?\]\((.*?\.md)\)", group))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
        source[0] += "\n```{toctree}\n:hidden:\n\nCHANGELOG.md\n```\n"


def _keep_as_text(
    app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """Docstrings are plain text, in which | and * are mathematics and not markup."""
    is_example = False
    for number, line in enumerate(lines):
        is_example = line.lstrip().startswith(">>>") or (is_example and bool(line.strip()))
        if not is_example:
            lines[number] = re.sub(r"(`[^`]*`)|([|*])", lambda m: m[1] or f"\\{m[2]}", line)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_module_pages)
    app.connect("source-read", _add_navigation)
    app.connect("autodoc-process-docstring", _keep_as_text)
