"""Compiles in a forked process with bounded memory and time.

`sizes` refuses most explosions early, but OpenFst cannot be stopped in the middle of a composition.
"""

import faulthandler
import os
import resource
import signal
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path

from lattice_mt.compute.safety import can_fork
from lattice_mt.fst.quiet import quiet_stderr
from lattice_mt.grammar.compiler import compile_sources
from lattice_mt.grammar.machine import Grammar
from lattice_mt.grammar.mistakes import Place, too_large
from lattice_mt.grammar.sources import Sources

MAX_MEGABYTES = 2_000
MAX_SECONDS = 60  # of processor time, for each definition


def compile_fenced(sources: Sources, name: str) -> Grammar:
    if not can_fork():
        return compile_sources(sources, name)
    context = get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(sources, name, receiver, sender))
    worker.start()
    sender.close()
    defining, place = "the grammar", Place(name, 1, 1)
    try:
        while not isinstance(message := receiver.recv(), Grammar):
            if isinstance(message, Exception):
                raise message
            defining, place = message
        return message
    except EOFError:
        worker.join()
        is_late = worker.exitcode == -signal.SIGPROF
        limit = f"{MAX_SECONDS} s to compile" if is_late else f"{MAX_MEGABYTES:,} MB of memory"
        raise too_large(defining, limit, place) from None
    finally:
        worker.kill()
        worker.join()
        receiver.close()


def _work(sources: Sources, name: str, receiver: Connection, sender: Connection) -> None:
    """Sends the name and place of each definition as it begins, and then the grammar or an error."""

    def announce(defining: str, place: Place) -> None:
        signal.setitimer(signal.ITIMER_PROF, MAX_SECONDS)  # its signal has no handler, so it ends even OpenFst's loops
        sender.send((defining, place))

    receiver.close()  # so that `send` fails once the parent has gone
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to report
    faulthandler.disable()  # OpenFst aborts when memory runs out, and that is no crash to report
    _limit_memory()
    with quiet_stderr():
        try:
            sender.send(compile_sources(sources, name, announce))
        except (MemoryError, BrokenPipeError):
            os._exit(1)
        except Exception as error:
            sender.send(error)


def _limit_memory() -> None:
    inherited = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    limit, (soft, hard) = inherited + (MAX_MEGABYTES << 20), resource.getrlimit(resource.RLIMIT_AS)
    if soft == resource.RLIM_INFINITY or limit < soft:
        resource.setrlimit(resource.RLIMIT_AS, (limit, hard))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
