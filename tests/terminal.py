"""A command on a pseudo-terminal, as a person would run it."""

import fcntl
import os
import re
import signal
import subprocess
import termios
import threading
from contextlib import suppress

import psutil

from benchmarks.harness import START_SECONDS, eventually

_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


class Terminal:
    def __init__(self, command, cwd, env=None):
        self._keyboard, screen = os.openpty()
        termios.tcsetwinsize(screen, (40, 120))
        self._received = b""
        self.process = subprocess.Popen(
            command,
            cwd=cwd,
            env=os.environ | {"TERM": "xterm", "COLUMNS": "120"} | (env or {}),
            stdin=screen,
            stdout=screen,
            stderr=screen,
            start_new_session=True,
            preexec_fn=_take_the_terminal,
        )
        os.close(screen)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process.poll() is None:
            for process in [*self.descendants(), psutil.Process(self.process.pid)]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()
        os.close(self._keyboard)

    @property
    def text(self):
        """All that was written, without colours and cursor movements."""
        return _ESCAPE.sub("", self._received.decode(errors="replace")).replace("\r\n", "\n")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def wait_for(self, pattern):
        def found():
            ended = not self._reader.is_alive()
            match = re.search(pattern, self.text)
            assert match or not ended, self.text
            return match

        return eventually(found, START_SECONDS)

    def press_ctrl_c(self):
        """Return the exit status."""
        os.write(self._keyboard, b"\x03")
        status = self.process.wait(60)
        self._reader.join(60)
        return status

    def _read(self):
        # Linux reports the end of the output as an error.
        with suppress(OSError):
            while chunk := os.read(self._keyboard, 65536):
                self._received += chunk


def _take_the_terminal():
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    # Tests that run in the background would pass on an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
