"""The README's commands work, and no page links to something that is not there."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.doc_examples import ROOT

PAGES = [
    *ROOT.glob("*.md"),
    *(p for d in ("docs", "benchmarks", "results", "client") for p in (ROOT / d).glob("*.md")),
]


def run_readme_command(start, folder, *replacement):
    lines = (ROOT / "README.md").read_text().splitlines()
    (command,) = (line.replace(*replacement) for line in lines if line.startswith(start))
    (folder / "examples").symlink_to(ROOT / "examples")
    variables = os.environ | {"NO_PROXY": "127.0.0.1"}
    return subprocess.check_output(["sh", "-c", command], cwd=folder, env=variables, text=True)


def test_the_readme_s_request_gets_its_plan(service, tmp_path):
    answer = run_readme_command("curl", tmp_path, "http://127.0.0.1:8000", service.url.rstrip("/"))

    assert json.loads(answer)["result"]["objective"]["profit"] == 240


def test_the_readme_s_command_writes_a_workbook(tmp_path):
    run_readme_command(".venv/bin/", tmp_path, ".venv/bin", str(Path(sys.executable).parent))

    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
