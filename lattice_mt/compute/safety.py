"""When a process may fork. This is apart from `forking`, so that compiling a grammar need not import numba."""

import sys
import threading


def can_fork() -> bool:
    """Whether forking is safe now. A child would inherit other threads' locks, and off Linux system libraries break."""
    return sys.platform == "linux" and threading.active_count() == 1
