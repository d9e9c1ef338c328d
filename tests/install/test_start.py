"""scripts/start in a fresh checkout, on a terminal."""

import signal

import httpx
import pytest

from benchmarks.harness import eventually, is_running
from tests.install.machine import Environment, copy_checkout
from tests.terminal import Terminal


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    checkout = copy_checkout(tmp_path_factory.mktemp("start") / "a folder with spaces")
    environment = Environment(checkout / ".venv", "run", "build")

    def run(*flags):
        command = [checkout / "scripts/start", "--port", "0", "--data-dir", "data", *flags]
        return Terminal(command, checkout.parent, environment.variables)

    return run


def test_the_example_is_solved_and_ctrl_c_leaves_no_process(start):
    with start("--example", "--workers", "1", "--api-key-file", "key") as terminal:
        job_url = terminal.wait_for(r"The job is (\S+)\. ")[1]
        assert "Profit 240, proven optimal." in terminal.text
        assert httpx.get(job_url, trust_env=False).status_code == 401
        started = terminal.descendants()
        assert len(started) >= 5  # Redis, the API, two workers and the example's sender.

        assert terminal.press_ctrl_c() == 0
        eventually(lambda: not any(map(is_running, started)), 30)
        assert "Traceback" not in terminal.text


def test_sigterm_leaves_no_process_while_the_example_still_waits(start):
    with start("--workers", "0", "--example") as terminal:
        terminal.wait_for("Waiting for a worker")
        started = terminal.descendants()
        terminal.process.send_signal(signal.SIGTERM)

        assert terminal.process.wait(60) == 0
        eventually(lambda: not any(map(is_running, started)), 30)


def test_a_later_start_installs_nothing(start):
    for _ in range(2):
        with start("--help") as terminal:
            terminal.wait_for("usage: sparrow-oas serve")

    assert "Installing" not in terminal.text
