"""How large a machine may grow. A line of grammar can describe one that no computer could hold."""

import pynini
from pynini import Fst
from pywrapfst import ACCEPTOR, I_DETERMINISTIC

MAX_STATES, MAX_ARCS = 500_000, 5_000_000  # the Korean grammar peaks at 8,200 and 260,000
# Determinizing may give this many states, or this many times as many as it was given. An explosion takes OpenFst
# quadratic time, since its subsets' hashes collide, so it would be minutes before one reached MAX_STATES.
MAX_DETERMINIZED, MAX_GROWTH = 50_000, 4
_HARMLESS = 10  # states: too few to explode


class TooLargeError(Exception):
    """The compiler turns this into a `GrammarError` that names the definition."""


def count_arcs(machine: Fst) -> int:
    """How many arcs a machine has, over all its states."""
    return sum(map(machine.num_arcs, machine.states()))


def check_counts(states: int, arcs: int) -> None:
    if states > MAX_STATES:
        raise TooLargeError(f"{MAX_STATES:,} states")
    if arcs > MAX_ARCS:
        raise TooLargeError(f"{MAX_ARCS:,} arcs")


def within_limits(machine: Fst) -> Fst:
    check_counts(machine.num_states(), count_arcs(machine))
    return machine


def determinize(acceptor: Fst) -> Fst:
    """Stops soon after the result outgrows the limits.

    OpenFst can stop at a number of states, but not of arcs. So each try tells how many states the next can afford.
    """
    if acceptor.properties(I_DETERMINISTIC, True) == I_DETERMINISTIC:
        return acceptor
    if acceptor.num_states() <= _HARMLESS:
        return pynini.determinize(acceptor)
    acceptor.properties(ACCEPTOR, True)  # OpenFst heeds `nstate` too late unless it knows this
    most = max(MAX_DETERMINIZED, MAX_GROWTH * acceptor.num_states())
    widest = max(map(acceptor.num_arcs, acceptor.states()))
    allowed = min(most, max(2 * acceptor.num_states(), MAX_ARCS // widest))
    while (result := pynini.determinize(acceptor, nstate=allowed + 1)).num_states() > allowed:
        if allowed == most:
            raise TooLargeError(f"{most:,} states to be determinized")
        arcs = count_arcs(result)
        check_counts(allowed, arcs)
        allowed = min(most, int(1.1 * allowed * MAX_ARCS / arcs))
    return result
