"""Model 1 when machines may be bought: one run of it has one choice of them, as real machines."""

from fractions import Fraction
from functools import lru_cache
from itertools import chain

from cfmodels.domain.infeasibility import impossible_limits
from cfmodels.domain.problem.plan import Plan
from cfmodels.engine.job_runner import Engine
from cfmodels.models.accepted_plan import AcceptedPlan, Offer, Verdict
from cfmodels.models.cell_formulation import Formulation
from cfmodels.models.cell_model import CellModel
from cfmodels.models.user_part import Edits
from cfmodels.models.worker_model import WorkerModel
from cfmodels.system.clock import Clock


def cell_model(form: Formulation, engine: Engine, workers: WorkerModel | None = None) -> CellModel:
    """Model 1 for this problem: with a choice of purchases, if more may be bought than must."""
    return (BuyingModel if form.problem.spare > 0 else CellModel)(form, engine, workers)


class BuyingModel(CellModel):
    """Model 1 over all choices of purchases. It hands each plan to the model for its choice."""

    def __init__(self, form: Formulation, engine: Engine, workers: WorkerModel | None) -> None:
        super().__init__(form, engine, workers)
        self._models = lru_cache(8)(self._model)

    def _model(self, bought: tuple[int, ...]) -> CellModel:
        workers = self.workers and self.workers.buying(bought)
        return CellModel(self.form.buying(bought), self.engine, workers)

    @property
    def is_small(self) -> bool:
        """Whether to try the solver first: only with edits, as it runs once for each choice."""
        return super().is_small and self.edited

    def buying(self, bought: tuple[int, ...]) -> CellModel:
        return self._models(bought)

    def check(
        self, plan: Plan, source: str, clock: Clock, any_parts: bool = True
    ) -> AcceptedPlan | None:
        return self.buying(plan.bought).check(plan, source, clock, any_parts)

    def with_best_families(self, best: AcceptedPlan, clock: Clock) -> AcceptedPlan:
        return self.buying(best.plan.bought).with_best_families(best, clock)

    def improve(
        self,
        best: AcceptedPlan | None,
        offer: Offer,
        clock: Clock,
        *,
        given: Plan | None = None,
        guess: Fraction = Fraction(0),
        threads: int = 1,
    ) -> Verdict:
        """Run the solver for each choice of purchases in turn, the best plan's first."""
        if given:
            return self.buying(given.bought).improve(best, offer, clock, given=given)

        def take(accepted: AcceptedPlan) -> None:
            nonlocal best
            best = accepted if not best or accepted.rank < best.rank else best
            offer(accepted)

        first, verdicts = [best.plan.bought] if best else [], []
        for bought in chain(
            first, (choice for choice in self.problem.choices() if choice not in first)
        ):
            if isinstance(edits := self.objective.constraints, Edits) and not edits.may_buy(bought):
                continue
            # On another scale, the best plan's value would be no cutoff.
            if clock.over or self.buying(bought).form.scale.factor != self.form.scale.factor:
                return Verdict(False)
            if self.rewritten or not impossible_limits.sizes(self.problem.buying(bought)):
                verdicts.append(self.buying(bought).improve(best, take, clock, threads=threads))
        return Verdict.of_all(verdicts)
