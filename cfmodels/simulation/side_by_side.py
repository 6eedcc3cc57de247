"""Several simulations at once: some in this process, and the others each in one of its own.

Run as a module, this file is such a process. It reads one pickled run, and writes its outcome.
"""

import math
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import zip_longest

from cfmodels.domain.lead_time.queues import Network
from cfmodels.domain.lead_time.worker_waits import Crews
from cfmodels.domain.results.result_document import Simulation
from cfmodels.simulation.experiment import simulate
from cfmodels.system import child_processes
from cfmodels.system.clock import Clock, background

Outcome = tuple[Simulation, bool]  # And whether time cut it short.
STARTING = 0.3  # The seconds that a process takes to start.


def _run(shop: Network | Crews, seed: int, clock: Clock, tell: Callable[[float], None]) -> Outcome:
    return simulate(shop, seed, clock, tell), clock.over


def _ask(child: "subprocess.Popen[bytes]", run: object) -> Outcome | None:
    """A process's outcome for one run; None if that process is lost."""
    assert child.stdin and child.stdout
    with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
        pickle.dump(run, child.stdin)
        child.stdin.flush()
        outcome: Outcome = pickle.load(child.stdout)
        return outcome
    return None


def simulate_all(
    shops: Sequence[Network | Crews],
    seed: int,
    clock: Clock,
    cores: int,
    progress: Callable[[float], None],
) -> list[Outcome]:
    """Simulate each, in rounds of one for each core. All get the same lots at the same moments."""
    found: list[Outcome] = []
    rounds = math.ceil(len(shops) / cores)
    for turn in range(rounds):
        (own, *others), share = shops[turn * cores :][:cores], clock.share(1 / (rounds - turn))
        tell = partial(lambda turn, done: progress((turn + done) / rounds), turn)
        with ExitStack() as children:
            asked = []
            for shop in others:
                with suppress(OSError):
                    child = child_processes.python("-m", __name__, stdout=subprocess.PIPE)
                    children.enter_context(child)
                    children.callback(child.kill)
                    asked.append(background(_ask, child, (shop, seed, share.left - STARTING)))
            found.append(_run(own, seed, share, tell))
            for shop, task in zip_longest(others, asked):
                answered = task and Clock().wait(task) and task.result()
                found.append(answered or _run(shop, seed, share, tell))
    return found


if __name__ == "__main__":
    shop, seed, seconds = pickle.load(sys.stdin.buffer)
    background(lambda: os.read(0, 1) or os._exit(1))  # It does not outlive cfmodels.
    pickle.dump(_run(shop, seed, Clock(seconds), lambda _: None), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)
