"""Where the forming of cells stands: the best plan accepted, the best proposed, and the bound."""

import threading
import time
from dataclasses import dataclass, replace

from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import SIMILARITY_TOLERANCE, Merit
from cfmodels.engine.sources import Edit
from cfmodels.models.cells import Candidate, CellModel, Verdict
from cfmodels.stages.proving import Prover
from cfmodels.system.clock import Clock
from cfmodels.system.kernels import Kernels


@dataclass(frozen=True)
class Proposal:
    plan: Plan
    merit: Merit
    source: str


class Standing:
    """Shared between threads. The only way to `best` is through the model."""

    def __init__(self, model: CellModel, prover: Prover | None, kernels: Kernels) -> None:
        self.model, self.prover, self.kernels = model, prover, kernels
        self.best: Candidate | None = None
        self.proposal: Proposal | None = None
        self.rejected: Proposal | None = None  # The latest one checked, if the model refused it.
        self.check_seconds = 1.0
        self._checked: Proposal | None = None
        self._checked_at = 0.0
        self._proven_plan: Plan | None = None
        self._verdict = Verdict(False)
        self._lock, self._checking = threading.Lock(), threading.Lock()

    @property
    def bound(self) -> Merit | None:
        bounds = (self._verdict.bound, self.prover.bound if self.prover else None)
        return min((bound for bound in bounds if bound is not None), default=None)

    def meets_bound(self, merit: Merit) -> bool:
        slack = SIMILARITY_TOLERANCE if self.model.problem.objective == "similarity" else 0
        return (bound := self.bound) is not None and merit + slack >= bound

    @property
    def proof(self) -> str | None:
        """What shows that nothing beats `best` or, if that is None, that there is no plan."""
        if self._verdict.complete:
            return "solver"
        return "bound" if self.best and self.meets_bound(self.best.merit) else None

    def record(self, verdict: Verdict) -> None:
        with self._lock:
            old = self._verdict
            bounds = [bound for bound in (old.bound, verdict.bound) if bound is not None]
            self._verdict = Verdict(old.complete or verdict.complete, min(bounds, default=None))

    def accept(self, candidate: Candidate) -> None:
        with self._lock:
            if self.best is None or candidate.merit > self.best.merit:
                self.best = candidate
        if self.prover:
            self.prover.tell(candidate.plan, candidate.merit)

    def propose(self, plan: Plan, source: str) -> None:
        merit = self.model.problem.merit(plan)
        with self._lock:
            if self.proposal is None or merit > self.proposal.merit:
                self.proposal = Proposal(plan.renumbered(), merit, source)
        if self.prover:
            self.prover.tell(plan, merit)

    @property
    def pending(self) -> Proposal | None:
        """The best proposal, if it is unchecked and could be better than the best plan."""
        if self.prover and (found := self.prover.found) and found is not self._proven_plan:
            self._proven_plan = found
            self.propose(found, "column generation")
        proposal, comparable = self.proposal, self.model.form.edit < Edit.REWRITTEN
        if not proposal or proposal is self._checked:
            return None
        return None if comparable and self.best and proposal.merit <= self.best.merit else proposal

    @property
    def checking(self) -> bool:
        return self._checking.locked()

    @property
    def check_is_due(self) -> bool:
        """Checks take a core from the search, so they are spaced out unless much is at stake."""
        if not (proposal := self.pending) or self.checking:
            return False
        if self.rejected is None and (self.best is None or self.meets_bound(proposal.merit)):
            return True
        far_better = self.best and proposal.merit - self.best.merit > 0.05 * abs(
            float(proposal.merit)
        )
        leaps = far_better and not self.model.form.edit
        return bool(leaps) or time.monotonic() - self._checked_at > 3 * self.check_seconds

    def check(self, clock: Clock) -> None:
        """Put the pending proposal, if there is one, to the model."""
        with self._checking:
            if not (proposal := self.pending):
                return
            timing = clock.child()
            candidate = self.judge(proposal.plan, proposal.source, timing)
            if candidate or not clock.over:
                self._checked, self.rejected = proposal, None if candidate else proposal
                self.check_seconds, self._checked_at = timing.elapsed, time.monotonic()

    def judge(self, plan: Plan, source: str, clock: Clock) -> Candidate | None:
        """Accept the plan if the model does, with its own workers or else with any."""
        candidate = None
        staffable = self.model.form.staffable
        if not staffable or plan.operator is not None:
            candidate = self.model.check(plan, source, clock)
        if staffable and not candidate:
            brief = clock.child(2 + 3 * self.check_seconds)
            candidate = self.model.check(replace(plan, operator=None), source, brief)
        if candidate:
            self.accept(candidate)
        return candidate
