"""Progress and warnings. They go to standard error, and a library user sees progress only by asking:

logging.getLogger("lattice_mt").setLevel(logging.INFO)
"""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

log = logging.getLogger("lattice_mt")


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Announces a long step, and then how long it took."""
    log.info("%s ...", name)
    began = time.perf_counter()
    yield
    log.info("%s: done in %.1f s", name, time.perf_counter() - began)


def track(items: Iterable[T], name: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar if someone is watching and the work takes more than a moment."""
    if not (log.isEnabledFor(logging.INFO) and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would keep translation from forking
    return tqdm(items, desc=name, total=total, delay=1, leave=False)
