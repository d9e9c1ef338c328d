"""The product, installed away from its checkout."""

import json
import re
import shutil
import zipfile

import httpx
import pytest

from benchmarks.harness import Program
from tests.install.machine import ROOT, Environment, build_wheel, copy_checkout

FIRST = ROOT / "examples/first.json"


def from_a_wheel(checkout, folder):
    environment = Environment(folder / "environment", "run")
    environment.pip("install", build_wheel(checkout, folder / "dist"))
    return environment


def from_a_git_url(checkout, folder):
    environment = Environment(folder / "environment", "run", "build")
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--message", "All of it"]):
        environment.run(*git, *step, cwd=checkout)
    environment.pip("install", "--no-build-isolation", f"git+{checkout.as_uri()}")
    return environment


@pytest.mark.parametrize("install", [from_a_wheel, from_a_git_url])
def test_solve_and_serve_work_in_a_folder_with_modules_named_like_ours(install, tmp_path):
    checkout = copy_checkout(tmp_path / "checkout")
    environment = install(checkout, tmp_path)
    shutil.rmtree(checkout)
    desk = tmp_path / "desk"
    (desk / "worker").mkdir(parents=True)
    for name in ("app.py", "solver.py", "worker/__init__.py"):
        (desk / name).write_text(f"raise SystemExit('the folder\\'s own {name} was imported')")
    command = environment.folder / "bin/sparrow-oas"

    outputs = [f"--output=plan.{suffix}" for suffix in ("csv", "xlsx", "xml", "html")]
    printed = environment.run(command, "solve", FIRST, "--json", *outputs, cwd=desk)
    assert json.loads(printed)["objective"]["profit"] == 240

    serve = [command, "serve", "--port", "0", "--data-dir", "data", "--workers", "1"]
    with Program(serve, desk / "serve.log", environment.variables) as service:
        url = service.until(lambda: re.search(r"is at (\S+)\n", service.log))[1]
        with httpx.Client(base_url=url, timeout=300, trust_env=False) as api:
            job = api.post("/jobs?wait=240", content=FIRST.read_bytes()).json()
            assert job["result"]["objective"]["profit"] == 240, service.log
            for path in ("/", "/static/js/main.js", "/docs", "/examples/orders.csv"):
                api.get(path).raise_for_status()


def test_the_client_is_a_typed_package_that_needs_only_httpx(tmp_path):
    with zipfile.ZipFile(build_wheel(ROOT / "client", tmp_path)) as wheel:
        names = wheel.namelist()
        [description] = (wheel.read(name).decode() for name in names if name.endswith("METADATA"))

    assert re.findall(r"^Requires-Dist: (\w+)", description, re.MULTILINE) == ["httpx"]
    assert {"sparrow_oas_client/py.typed", "sparrow_oas_client/_client.py"} <= set(names)
    assert all(name.startswith("sparrow_oas_client") for name in names)
