"""How much work one step may take. Work is counted, so a busy machine gives the same verdict."""

import os
import threading
from functools import cache, cached_property
from time import process_time, sleep

import z3

DEFAULT_SECONDS = 20.0  # a claim's `time_limit`, which is turned into work
WORK_PER_SECOND = 10**6  # the unit is that of Z3's `rlimit`; a processor does at least so many
WORK_PER_CALL = 10_000  # of starting Z3
WORK_PER_LINE = 50  # of writing a problem for Z3
WORK_PER_CELL = 500  # of a subdivision
LARGEST_RLIMIT = 2**31 - 1

# Z3 does not count its work on large polynomials, so a clock stands behind the count. It measures
# processor time, which waiting for a busy machine does not add to.
CLOCK_FACTOR = 2
SHORTEST_CLOCK_SECONDS = 2.0
CLOCK_TICK_SECONDS = 0.2


class _Clock:
    """A thread that interrupts each solver that has run past its deadline."""

    def __init__(self) -> None:
        self._deadlines: dict[z3.Solver, float] = {}
        self._lock = threading.Lock()
        threading.Thread(target=self._watch, daemon=True).start()

    def check(self, solver: z3.Solver, seconds: float) -> tuple[z3.CheckSatResult, bool]:
        """Z3's answer, and whether its time had run out."""
        deadline = process_time() + seconds
        with self._lock:
            self._deadlines[solver] = deadline
        try:
            return solver.check(), process_time() > deadline
        finally:
            with self._lock:
                del self._deadlines[solver]

    def _watch(self) -> None:
        while True:
            sleep(CLOCK_TICK_SECONDS)
            with self._lock:
                self._interrupt_the_late()

    def _interrupt_the_late(self) -> None:
        for solver, deadline in self._deadlines.items():
            if process_time() > deadline:
                solver.interrupt()


@cache
def _clock(process: int) -> _Clock:
    """Each process needs one, since a thread does not survive a fork."""
    return _Clock()


class Budget:
    def __init__(self, seconds: float = DEFAULT_SECONDS) -> None:
        self.work = round(seconds * WORK_PER_SECOND)
        self.work_left = self.work
        self.gave_up = False  # whether some method stopped at its limit
        self.clock_fired = False
        self._z3_total = 0

    @cached_property
    def z3_context(self) -> z3.Context:
        """Each step has a new one, so that no earlier step can change Z3's answers."""
        return z3.Context()

    @property
    def is_spent(self) -> bool:
        return self.work_left <= 0

    def charge_cell(self) -> None:
        self.work_left -= WORK_PER_CELL

    def run_z3(self, solver: z3.Solver, work: int, lines: int) -> z3.CheckSatResult:
        """Let it solve a problem of so many lines, with at most this work, and charge for that."""
        allowed = max(1, min(work, self.work_left, LARGEST_RLIMIT))  # 0 would be no limit
        solver.set(rlimit=allowed)
        seconds = max(CLOCK_FACTOR * allowed / WORK_PER_SECOND, SHORTEST_CLOCK_SECONDS)
        status, fired = _clock(os.getpid()).check(solver, seconds)
        statistics = solver.statistics()
        total = dict(statistics[i] for i in range(len(statistics))).get("rlimit count", 0)
        counted = max(0, total - self._z3_total)
        self._z3_total += counted
        if fired and status == z3.unknown:
            self.clock_fired = True
            counted = round(seconds * WORK_PER_SECOND)
        self.gave_up |= status == z3.unknown
        self.work_left -= counted + WORK_PER_CALL + WORK_PER_LINE * lines
        return status
