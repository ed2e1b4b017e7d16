"""Run the manual. Its `bash` and `python` blocks run in order; one that names a file is saved."""

import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest

import gdpbench
from gdpbench.record import STORE_COLUMNS, Status
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LONG = ("districts", "experiments", "model", "python", "regression", "reports", "tune", "tutorial")
BLOCK = re.compile(r"^```(bash|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.name, marks=[pytest.mark.slow] * (p.stem in LONG))
        for p in PAGES
        if BLOCK.search(p.read_text())
    ],
)
def test_commands_and_snippets(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    environment.pop("PYTEST_XDIST_WORKER", None)  # It would switch the manual's benchmarks off.
    for language, text in BLOCK.findall(page.read_text()):
        if name := re.match(r"# (\S+\.\w+)\n", text):
            (tmp_path / name[1]).write_text(text)
            continue
        words = {"bash": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
        done = subprocess.run(
            [*words, text], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, text + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not heading or heading in anchors_of(path), f"{target}#{heading}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\(docs/(.*?)\)", PAGES[0].read_text().partition("## Manual")[2])
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("records.md", [*gdpbench.Record("").columns(), *STORE_COLUMNS, *get_args(Status)]),
        ("methods.md", [field.name for field in fields(gdpbench.DisjunctionInfo)]),
    ],
)
def test_a_table_defines_every_name(page, names):
    lines = (ROOT / "docs" / page).read_text().splitlines()
    defined = "".join(line.split("|")[1] for line in lines if line.startswith("|"))
    assert [name for name in names if f"`{name}`" not in defined] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {gdpbench.__version__}\n" in (ROOT / "CITATION.cff").read_text()
