"""What every stage does: take proposals, have the model accept them, keep a bound, conclude."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Merit
from cfmodels.models.accepted_plan import Candidate, Model, Verdict
from cfmodels.stages.time_budget import GRACE, PROGRESS, Turn
from cfmodels.system.clock import Clock, background

M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Proposal:
    plan: Plan
    merit: Merit
    source: str


class Stage(Generic[M]):
    """One best plan and one bound, shared between threads. Only the model makes a `Candidate`."""

    def __init__(self, model: M, turn: Turn) -> None:
        self.model, self.turn = model, turn
        self.best: Candidate | None = None
        self.bound: Merit | None = None
        self.complete = False  # The solver showed that nothing beats `best`.
        self.proposal: Proposal | None = None  # The best so far.
        self.rejected: Proposal | None = None  # The latest one checked, if the model refused it.
        self._checked: Proposal | None = None
        self._checked_at = 0.0
        self._gap = math.inf  # When the bound last made progress.
        self._changed = threading.Condition()
        self._checking = threading.Lock()

    def run(self, work: Callable[[], object], spare: Candidate | None = None) -> None:
        """Check what `work` proposes, until there is a proof, or it returns, or time is up.

        Time is up with the turn's clock, or its `enough` if there is a plan other than `spare`.
        """
        turn = self.turn
        turn.clock = clock = turn.clock.child()
        turn.enough = enough = turn.enough.within(clock)
        task = background(work)
        task.add_done_callback(lambda _: self.notify())

        def end_in() -> float:
            if self.proof or clock.over or (task.done() and self._check_in() == math.inf):
                return 0
            soft = enough.left if self.best is not spare else math.inf
            return min(soft, turn.stall_in if self.best else math.inf, clock.left)

        try:
            with clock.calling(self.notify):
                while end_in() > 0:
                    if task.done() or self._check_in() <= 0:
                        self.settle()
                        continue
                    with self._changed:
                        self._changed.wait(min(end_in(), self._check_in(), 1e6) * (not task.done()))
            turn.budget.stalled |= not (self.proof or task.done()) and turn.stall_in <= 0
        finally:
            clock.stop()
            Clock(GRACE).wait(task)

    def notify(self) -> None:
        with self._changed:
            self._changed.notify_all()

    # ---- Propose -----------------------------------------------------------------------------

    def propose(self, plan: Plan, source: str) -> None:
        proposal = Proposal(plan, self.model.merit(plan), source)
        with self._changed:
            if self.proposal is None or proposal.merit > self.proposal.merit:
                self.proposal = proposal
                if self._pending:
                    self.turn.progress()
                self._changed.notify_all()

    @property
    def _pending(self) -> Proposal | None:
        """The best proposal, if it is unchecked and could be better than the best plan."""
        proposal, best = self.proposal, self.best
        if not proposal or proposal is self._checked:
            return None
        return (
            None if best and proposal.merit <= best.merit and not self.model.rewritten else proposal
        )

    # ---- Have the model accept ---------------------------------------------------------------

    @property
    def checking(self) -> bool:
        return self._checking.locked()

    def await_check(self) -> None:
        """For work that would take every core from it."""
        with self._checking:
            return

    def _check_in(self) -> float:
        """Seconds until the pending proposal is due. On a steady clock, `work` says when."""
        if not (proposal := self._pending) or self.turn.clock.steady:
            return math.inf
        best = self.best
        leap = (
            best
            and not self.model.edited
            and proposal.merit - best.merit > 0.05 * abs(float(proposal.merit))
        )
        if leap or (not self.rejected and (not best or self.meets_bound(proposal.merit))):
            return 0
        return self.turn.check_in(time.monotonic() - self._checked_at)

    def settle(self) -> None:
        """Put the pending proposal, if there is one, to the model now."""
        with self._checking:
            if proposal := self._pending:
                clock = self.turn.clock.child()
                accepted = self.judge(proposal.plan, proposal.source, clock)
                if accepted or not clock.over:
                    self._checked, self.rejected = proposal, None if accepted else proposal
                    self.turn.check_seconds, self._checked_at = clock.elapsed, time.monotonic()

    def judge(self, plan: Plan, source: str, clock: Clock) -> Candidate | None:
        if candidate := self.model.check(plan, source, clock):
            self.accept(candidate)
        return candidate

    def prefer(self, plan: Plan, clock: Clock, source: str | None = None) -> bool:
        """Make this the best plan, if the model accepts it and it is no worse. Says if it did."""
        best = self.best
        least = best.merit - Fraction(abs(float(best.merit)) * 1e-14) if best else -math.inf
        if not self.model.rewritten and self.model.merit(plan) < least:
            return False
        candidate = self.model.check(plan, source or (best.source if best else ""), clock)
        if not candidate or candidate.merit < least:
            return False
        self.best = candidate
        return True

    def accept(self, candidate: Candidate) -> None:
        with self._changed:
            if self.best is None or candidate.merit > self.best.merit:
                if not (self.proposal and self.proposal.merit == candidate.merit):
                    self.turn.progress()
                self.best = candidate
                self._changed.notify_all()

    # ---- Bound, and conclude -----------------------------------------------------------------

    def record(self, verdict: Verdict) -> None:
        with self._changed:
            self.complete |= verdict.complete
            if verdict.bound is not None and (self.bound is None or verdict.bound < self.bound):
                first, self.bound = self.bound is None, verdict.bound
                gap = float(self.bound - self.best.merit) if self.best else math.inf
                if gap < (1 - PROGRESS) * self._gap:
                    self._gap = gap
                    if not first:
                        self.turn.progress()
            self._changed.notify_all()

    def meets_bound(self, merit: Merit) -> bool:
        return (bound := self.bound) is not None and bound - merit <= self.model.tolerance

    @property
    def proof(self) -> str | None:
        """What shows that nothing beats `best` or, if that is None, that there is no plan."""
        if self.complete:
            return "solver"
        return "bound" if self.best and self.meets_bound(self.best.merit) else None
