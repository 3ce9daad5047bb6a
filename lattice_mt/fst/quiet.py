"""OpenFst and Fontconfig write their complaints straight to standard error, where they would come before ours."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ONE_AT_A_TIME = threading.RLock()  # a process has one standard error, and Graphviz is not safe in threads


@contextmanager
def quiet_stderr() -> Iterator[None]:
    """Discards what is written to standard error within the block, even by C++."""
    with _ONE_AT_A_TIME, open(os.devnull, "wb") as nowhere:
        sys.stderr.flush()
        saved = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
