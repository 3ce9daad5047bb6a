import subprocess
import sys

# In a process of its own, since the test run may have threads, and then nothing forks.
SCRIPT = """
import os, signal
from lattice_mt.compute.forking import in_processes
parent = os.getpid()
print(list(in_processes(lambda n: (n, os.getpid() == parent), range(4), 2, group=1)))
try:
    list(in_processes(lambda n: n and os.kill(os.getpid(), signal.SIGKILL), range(4), 2, group=1))
except OSError as error:
    print(error)
"""


def test_work_keeps_its_order_and_a_killed_worker_is_one_line():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [
        "[(0, True), (1, False), (2, False), (3, False)]",
        "a worker was killed, perhaps for lack of memory; lower --threads",
    ]
