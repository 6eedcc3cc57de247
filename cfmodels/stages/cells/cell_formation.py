"""The stage of cells: which of solver, search and bound works when."""

from fractions import Fraction

from cfmodels.models.accepted_plan import Candidate
from cfmodels.models.cell_model import CellModel
from cfmodels.search.cells.fallback_plan import any_plan
from cfmodels.search.cells.numpy_annealing import Sweeper
from cfmodels.stages.cells import large_neighbourhoods, plan_repair
from cfmodels.stages.cells.local_search import Search
from cfmodels.stages.cells.prover import Prover
from cfmodels.stages.stage import Stage
from cfmodels.system.clock import background
from cfmodels.system.kernel_loader import Kernels

# A whole model of more terms than this takes a solver longer to read than a run lasts.
MOST_TERMS = 60_000


def form_cells(stage: Stage[CellModel], kernels: Kernels, prover: Prover | None) -> None:
    """The work of the stage. It is cut off as soon as there is a proof."""
    model, turn = stage.model, stage.turn
    settings, steady = turn.budget.settings, turn.clock.steady
    if not settings.search:
        return _solve(stage)
    solver = None
    if model.is_small:
        solver = background(_solve, stage)
        turn.for_solver_first().wait(solver)
    else:
        turn.expect(slow=(slow := model.edited or bool(prover and model.objective.within_reach)))
        turn.search_alone = not slow and model.form.terms > MOST_TERMS / 2
    if not _is_over(stage):
        _explore(stage, Search(stage, kernels, prover))
    if _is_over(stage) or (stage.best and (steady or not turn.last)):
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
    """The solver on the whole model."""
    model, clock, settings = stage.model, stage.turn.clock, stage.turn.budget.settings
    problem, guess = model.problem, Fraction(0)
    if model.form.in_rounds and not stage.best:
        sweeper = Sweeper(problem, model.objective.terrain, 0) if settings.search else None
        plan = (sweeper and sweeper.generation(clock)) or any_plan(problem)
        guess = problem.efficacy(plan) if plan else guess
    # Parallel solvers break ties by chance, and gain nothing on a small shop.
    threads = 1 if model.is_small else settings.side_by_side
    threads = max(1, threads - bool(prover and prover.busy))
    stage.record(model.improve(stage.best, stage.accept, clock, guess=guess, threads=threads))


def _explore(stage: Stage[CellModel], search: Search) -> None:
    """Search and, where the model disagrees with the search, go on through the model."""
    model, turn, prover = stage.model, stage.turn, search.prover
    if model.form.edit:
        search.run(turn.for_first_look(), brief=True)
        stage.settle()
    if not (stage.rejected or model.rewritten):
        search.run(turn.enough, brief=False)
        stage.settle()
    if prover:
        prover.start()
        if turn.clock.steady:
            prover.wait(turn.clock)
            stage.settle()
    if _is_over(stage) or (stage.best and not stage.rejected and not model.rewritten):
        return
    if stage.rejected:
        plan_repair.repair(search, stage.rejected.plan, turn.for_repair())
    if not stage.best and not model.is_small:
        _first_plan(stage)
    if stage.best and not stage.proof:
        large_neighbourhoods.improve(stage, turn.for_neighbourhoods(), turn.idle_steps)


def _first_plan(stage: Stage[CellModel]) -> None:
    clock = stage.turn.clock.child()

    def take(candidate: Candidate) -> None:
        stage.accept(candidate)
        clock.stop()

    stage.record(stage.model.improve(None, take, clock))
