"""The stage of cells: which of solver, search and bound works when."""

from fractions import Fraction

from cfmodels.domain.problem import matrix_scores
from cfmodels.models.accepted_plan import AcceptedPlan
from cfmodels.models.cell_model import CellModel
from cfmodels.search.cells.fallback_plan import any_plan
from cfmodels.search.cells.numpy_annealing import NumpyAnnealer
from cfmodels.stages.cells import large_neighbourhoods, plan_repair
from cfmodels.stages.cells.local_search import Search, numpy_goes_first
from cfmodels.stages.cells.prover import Prover
from cfmodels.stages.stage import Stage
from cfmodels.system.clock import background
from cfmodels.system.kernel_loader import KernelLoader

# A whole model of more terms than this takes a solver longer to read than a run lasts.
MOST_TERMS = 60_000


def form_cells(stage: Stage[CellModel], kernels: KernelLoader, prover: Prover | None) -> None:
    """Form cells by solver, local search and bound. The stage cuts this off at a proof."""
    model, turn = stage.model, stage.turn
    settings, steady = turn.timetable.settings, turn.clock.steady
    if not settings.search:
        return _solve(stage)
    solver = None
    # A bound in NumPy proves even a small shop sooner than a solver in WebAssembly does.
    quick = prover and numpy_goes_first(stage)
    if model.is_small and (settings.solver or model.edited or not quick):
        solver = background(_solve, stage)
        turn.for_solver_first().wait(solver)
    else:
        turn.expect(slow=(slow := model.edited or bool(prover and model.objective.within_reach)))
        turn.search_alone = not slow and (
            model.form.terms > MOST_TERMS / 2 or bool(model.form.layout)
        )
    if not _is_over(stage):
        _explore(stage, Search(stage, kernels, prover))
    no_solver = steady or turn.search_alone or not turn.last
    if _is_over(stage) or (stage.best and no_solver):
        return None
    if prover and settings.side_by_side == 1 and not solver:
        prover.wait(turn.for_bound_alone())
    if solver:
        solver.result()
    elif stage.best and model.form.terms > MOST_TERMS:
        large_neighbourhoods.improve(stage, turn.clock, idle_steps=None)
    else:
        _solve(stage, prover)
    return prover.wait(turn.clock) if prover else None


def _is_over(stage: Stage[CellModel]) -> bool:
    return bool(stage.proof) or stage.turn.clock.over


def _solve(stage: Stage[CellModel], prover: Prover | None = None) -> None:
    """Run the solver on the whole model."""
    model = stage.model
    clock = stage.turn.clock
    settings = stage.turn.timetable.settings
    problem, guess = model.problem, Fraction(0)
    if model.form.in_rounds and not stage.best:
        numpy_annealer = (
            NumpyAnnealer(problem, model.objective.search_objective, 0) if settings.search else None
        )
        plan = (numpy_annealer and numpy_annealer.generation(clock)) or any_plan(problem)
        guess = matrix_scores.efficacy(problem, plan) if plan else guess
    # Parallel solvers break ties by chance, and gain nothing on a small shop.
    threads = 1 if model.is_small else settings.side_by_side
    threads = max(1, threads - bool(prover and prover.busy))
    stage.record(model.improve(stage.best, stage.accept, clock, guess=guess, threads=threads))


def _explore(stage: Stage[CellModel], search: Search) -> None:
    """Search and, where the model disagrees with the search, go on through the model."""
    model, turn, prover = stage.model, stage.turn, search.prover
    if model.form.edit:
        search.run(turn.for_first_look(), brief=True)
        stage.check_pending()
    if not (stage.rejected or model.rewritten):
        search.run(turn.enough, brief=False)
        stage.check_pending()
    if prover:
        prover.start()
        if turn.clock.steady:
            prover.wait(turn.clock)
            stage.check_pending()
    if _is_over(stage) or (stage.best and not stage.rejected and not model.rewritten):
        return
    if stage.rejected:
        plan_repair.repair(search, stage.rejected.plan, turn.for_repair())
    if not stage.best and not model.is_small:
        _first_plan(stage)
    if stage.best and not stage.proof:
        large_neighbourhoods.improve(stage, turn.for_neighbourhoods(), turn.idle_steps)


def _first_plan(stage: Stage[CellModel]) -> None:
    """Run the solver until it has any plan."""
    clock = stage.turn.clock.child()

    def take(accepted: AcceptedPlan) -> None:
        stage.accept(accepted)
        clock.stop()

    stage.record(stage.model.improve(None, take, clock))
