"""Fresh checkouts and environments, which borrow only the pinned dependencies."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parents[2]
_CHECKOUT = "app client examples requirements scripts solver worker"
_TOP_FILES = ".gitignore LICENSE README.md pyproject.toml"


def copy_checkout(folder):
    for name in _CHECKOUT.split():
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in _TOP_FILES.split():
        shutil.copy(ROOT / name, folder)
    return folder


class Environment:
    """A virtual environment in which pip, and what the named pin files list, seem installed.

    Nothing else can be imported there, so a dependency that is not declared shows.
    """

    def __init__(self, folder, *pin_files):
        venv.create(folder, symlinks=True)
        self.folder = folder
        #: pip may fetch nothing, and the checkout is out of sight.
        self.variables = {
            "PATH": os.pathsep.join([str(folder / "bin"), os.environ["PATH"]]),
            "PYTHONPATH": "",
            "PIP_NO_INDEX": "1",
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        }
        # Outside the environment, pip would never uninstall from it.
        borrowed = folder.with_name(f"{folder.name}-borrowed")
        borrowed.mkdir()
        pins = "".join((ROOT / f"requirements/{name}.txt").read_text() for name in pin_files)
        for name in {"pip", *re.findall(r"^([\w.-]+)==", pins, re.MULTILINE)}:
            for distribution in metadata.distributions(name=name):
                _link(distribution, borrowed)
        packages = sysconfig.get_path("purelib", "venv", {"base": str(folder)})
        Path(packages, "borrowed.pth").write_text(f"{borrowed}\n")

    def run(self, *command, cwd=None, env=None):
        variables = os.environ | self.variables | (env or {})
        ran = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    def pip(self, *arguments):
        return self.run("python", "-I", "-m", "pip", *arguments)


def build_wheel(project, folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder],
        cwd=project,
        check=True,
        capture_output=True,
    )
    [wheel] = folder.glob("*.whl")
    return wheel


def _link(distribution, folder):
    for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
        if not (folder / top).exists():
            (folder / top).symlink_to(distribution.locate_file(top))
