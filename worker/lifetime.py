"""Ties a process's life to its parent's, so that a killed parent leaves nothing behind."""

import ctypes
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def ask_kernel_to_follow(parent: int) -> bool:
    """Have Linux kill this process, even after an exec, when `parent` ends. False elsewhere."""
    if _LIBC is None:
        return False
    _LIBC.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(1)
    return True


def die_with(parent: int) -> None:
    """End this process when `parent` ends, on any system."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if not ask_kernel_to_follow(parent):
        threading.Thread(target=watch, daemon=True).start()
