"""Runs a page's examples. A `text` block right after one is what it must print."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]

_EXAMPLE = re.compile(
    r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE
)
_SECONDS = re.compile(r"\d+\.\d+ s\b")
_INTERPRETERS = {"python": [sys.executable, "-c"], "sh": ["bash", "-euo", "pipefail", "-c"]}


def run_examples(page, language, folder, env=None):
    """Run a page's blocks of one language as one program, and compare what they print."""
    found = _EXAMPLE.findall((ROOT / page).read_text())
    examples = [(code, shown) for kind, code, shown in found if kind == language]
    assert examples
    surroundings = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "client")]),
        "NO_PROXY": "127.0.0.1",
    }
    ran = subprocess.run(
        [*_INTERPRETERS[language], "".join(code for code, _ in examples)],
        cwd=folder,
        env=os.environ | surroundings | (env or {}),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert ran.returncode == 0, ran.stderr
    printed, shown = ran.stdout, "".join(shown for _, shown in examples)
    assert _SECONDS.sub("N s", printed) == _SECONDS.sub("N s", shown), printed
