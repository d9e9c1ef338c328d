"""Carries out the Dockerfile without an engine: each stage is a folder with its own Python."""

import json
import re
import shlex
import shutil
from pathlib import Path

from tests.install.machine import ROOT, Environment

#: These would change the machine that runs the tests.
NOT_RUN = ("apt-get", "useradd")
_OWN_FOLDERS = re.compile(r"(?<![\w/.:])/(?:source|wheels|install|data|cache)\b")


def instructions():
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    lines = (line for line in text.splitlines() if line.strip() and not line.startswith("#"))
    return [tuple(line.split(None, 1)) for line in lines]


class Stage:
    def __init__(self, root, pins, variables):
        root.mkdir()
        self.root = self.workdir = root
        self.environment = Environment(root / "python", pins)
        self.variables = dict(variables)
        self.settings = {}

    def inside(self, text):
        """Return `text` with the image's own folders moved under this stage's root."""
        return _OWN_FOLDERS.sub(lambda folder: f"{self.root}{folder[0]}", text)

    def command(self):
        return [*json.loads(self.settings["ENTRYPOINT"]), *json.loads(self.settings["CMD"])]

    def carry_out(self, word, argument, stages):
        if word == "ENV":
            self.variables |= dict(pair.split("=", 1) for pair in shlex.split(argument))
        elif word == "WORKDIR":
            self.workdir = Path(self.inside(argument))
            self.workdir.mkdir(exist_ok=True)
        elif word == "COPY":
            self._copy(argument.split(), stages)
        elif word == "RUN":
            if not argument.startswith(NOT_RUN):
                command = self.inside(argument)
                self.environment.run("sh", "-c", command, cwd=self.workdir, env=self.variables)
        else:
            self.settings[word] = argument

    def _copy(self, words, stages):
        *sources, target = words
        if sources[0].startswith("--from="):
            stage = stages[sources[0].removeprefix("--from=")]
            paths = [Path(stage.inside(source)) for source in sources[1:]]
        else:
            sent = (ROOT / ".dockerignore").read_text().splitlines()
            assert all(f"!{Path(source).parts[0]}" in sent for source in sources), sources
            paths = [ROOT / source for source in sources]
        folder = self.workdir / self.inside(target)
        folder.mkdir(exist_ok=True)
        for path in paths:
            if path.is_dir():
                unsent = shutil.ignore_patterns("__pycache__")
                shutil.copytree(path, folder, ignore=unsent, dirs_exist_ok=True)
            else:
                shutil.copy(path, folder)


def build_image(folder):
    """Return the last stage."""
    stages = {}
    for word, argument in instructions():
        if word == "FROM":
            base, _, name = argument.partition(" AS ")
            variables = stages[base].variables if base in stages else {}
            pins = "build" if name == "build" else "run"
            stage = stages[name] = Stage(folder / (name or "image"), pins, variables)
        else:
            stage.carry_out(word, argument, stages)
    return stage
