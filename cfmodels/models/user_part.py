"""The user's own items of a model, flattened without the rest: to check them, and to read them."""

import re
import threading
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from cfmodels.domain.edits.constraints import NO_CONSTRAINTS, NO_PLAN, Constraints
from cfmodels.domain.edits.expressions import Kind
from cfmodels.domain.errors import EngineError, ModelError
from cfmodels.engine import flatzinc
from cfmodels.engine.job_runner import Engine
from cfmodels.engine.model_edits import Edit
from cfmodels.engine.mzn_parser import Item, Name, items, needed, replaced
from cfmodels.engine.solver_job import SolverJob
from cfmodels.models.cell_formulation import DECISIONS, Formulation
from cfmodels.models.flat_reading import CELL_COUNT, GOAL, MARK, FlatReader
from cfmodels.models.layout_model import PREFIX
from cfmodels.models.model_joining import REFLECTION
from cfmodels.system.clock import Clock

# Their definitions are large and no functions of the plan, so a constraint on them is not read.
_TOTALS = (
    *("z1", "ratio_score", "numerator", "denominator", "travel_of_plan"),
    *(f"{PREFIX}travel", f"{PREFIX}objective"),
)
# The names that mean the same whatever is bought, and `bought` itself.
_OF_PURCHASES = re.compile(r"bought|n_types|MACHINE_TYPE|type_named|cfmodels_\w+")
_PREAMBLE = f"""include "nosets.mzn";
predicate {MARK}(int: kind, array[int] of var int: decisions, set of int: values);
predicate {GOAL}(var float: least);"""
# In characters. A longer flat model takes longer to read than it saves.
LONGEST = 20_000_000


def _resting_on(every: Collection[Item], names: set[Name]) -> set[Item]:
    """The items that use any of these names, also through each other."""
    found: set[Item] = set()
    while more := {item for item in every if item.names & names} - found:
        found, names = found | more, names | {item.declares for item in more if item.declares}
    return found


def _stripped(
    job: SolverJob, own: set[str], banned: set[Name], instead: dict[str, str]
) -> tuple[SolverJob, set[Name]]:
    """The job with just the items of those digests and all that they need; and the names in those.

    Own items that rest on `banned` names are left out. Others may have a text `instead`, by name.
    """
    every = [item for text in job.files.values() for item in items(text)]
    users = {item for item in every if item.digest in own and item.kind != "solve"}
    texts = {i: instead.get(i.declares[0]) for i in every if i.declares and i not in users}
    changed = {item: items(text)[0] for item, text in texts.items() if text}
    every, users = [changed.get(i, i) for i in every], users - _resting_on(users, banned)
    kept = users | {
        item for item in every if item.is_open or item.kind in ("assignment", "include")
    }
    names = needed(every, kept)

    def text(item: Item) -> str:
        new, lines = changed.get(item, item), item.renamed({}).count("\n")
        stays = new.renamed({}) * (new in kept or new.declares in names)
        return stays + "\n" * (lines - stays.count("\n"))

    files = {name: "".join(map(text, items(source))) for name, source in job.files.items()}
    job = replace(job, files=files, extra=f"{job.extra}\nsolve satisfy;", arrays=(), numbers=())
    return job, needed(every, users)


def _flattened(job: SolverJob, more: str, engine: Engine, clock: Clock) -> str:
    """The flat model of a job with `more` items; empty if there is none. Raises ModelError."""
    try:
        return engine.run(replace(job, extra=job.extra + more, flat=True), clock).flat
    except (ModelError, EngineError):
        # It may only need its solver's own library. If so, the solver finds no fault in it.
        first = clock.child(5)
        goal = f"predicate {GOAL}(var float: least) = true;"
        engine.run(replace(job, extra=job.extra + goal), first, lambda _: first.stop())
        return ""


def check(job: SolverJob, names: tuple[str, ...], engine: Engine, clock: Clock) -> None:
    """Raise ModelError for a mistake in the user's items of these files, which the job has.

    The job's cells are stand-ins, so added items that ask the compiler about them are left out.
    """
    if (edit := engine.models.edit(*names)) == Edit.CONSTRAINTS:
        job = _stripped(job, {i.digest for i in engine.models.added(*names)}, REFLECTION, {})[0]
    if edit:
        _flattened(job, "", engine, clock)


class Edits:
    """The constraints that a user has added to model 1, read once for each choice of purchases."""

    def __init__(self, form: Formulation, engine: Engine, clock: Clock) -> None:
        self.form, self.engine, self.clock = form, engine, clock
        self._read: dict[tuple[int, ...], Constraints] = {}
        self._locks: dict[tuple[int, ...] | None, threading.Lock] = {}

    def __call__(self, bought: tuple[int, ...]) -> Constraints:
        """The constraints under those purchases. Raises ModelError for a mistake in them."""
        with self._locks.setdefault(bought, threading.Lock()):
            if bought not in self._read:
                # The first choice is always read, which is what finds any mistake.
                ruled_out = self._read and not self.may_buy(bought)
                self._read[bought] = (
                    NO_PLAN if ruled_out else self._constraints(self.form.buying(bought))
                )
        return self._read[bought]

    def may_buy(self, bought: tuple[int, ...]) -> bool:
        """Whether these purchases meet the constraints that speak of nothing else."""
        with self._locks.setdefault(None, threading.Lock()):
            constraints = self._on_purchases
        counts = np.bincount([*bought, len(self.form.problem.machines)])[None]
        return bool(constraints.allow({Kind.MACHINE: counts, Kind.BOUGHT: counts})[0])

    @cached_property
    def _on_purchases(self) -> Constraints:
        """Those constraints, read once for all choices by making `bought` a variable."""
        form, models = self.form, self.form.models
        added, every = models.added(*form.entries), models.items(*form.entries)
        if not (form.keeps_limits and ("bought", False) in models.uses(*form.entries)):
            return NO_CONSTRAINTS
        others = {item.declares for item in every if item.declares and item not in added}
        others = {name for name in others if not _OF_PURCHASES.fullmatch(name[0])}
        others |= {i.declares for i in added if i.declares and (i.is_open and i.type[0])}
        values = f"0..{len(form.problem.bought) + form.problem.spare}"
        instead = {"bought": f"array[MACHINE_TYPE] of var {values}: bought;"}
        job = form.job(cells=form.problem.limits.max_cells)
        job = _stripped(job, {item.digest for item in added}, others | REFLECTION, instead)[0]
        more = f"{_PREAMBLE}constraint {MARK}({Kind.BOUGHT}, bought, {values});"
        data = re.sub(r"(?m)^bought = .*", "", job.data)
        job = replace(job, data=data, extra=job.extra + more, flat=True)
        try:
            flat = self.engine.run(job, self.clock.share(0.3)).flat
        except (ModelError, EngineError):  # They need `bought` as a parameter.
            return NO_CONSTRAINTS
        return FlatReader(flatzinc.parse(flat)).read()

    def _constraints(self, form: Formulation) -> Constraints:
        limits, layout = form.problem.limits, form.layout
        own, banned = {item.digest for item in form.models.added(*form.entries)}, set(REFLECTION)
        instead = {name: f"var int: {name};" for name in _TOTALS}
        for noun in ("machine", "part"):  # Their limits would only be read as rows once more.
            sizes = f"[sum(i in {noun.upper()})({noun}_cell[i] = c) | c in CELL]"
            instead[f"{noun}s_in"] = f"array[CELL] of var int: {noun}s_in = {sizes};"
        instead["lead_time"] = f"var 0..{10**9}: lead_time;"
        if layout:
            own |= layout.joined_edits
        if varies := limits.min_cells < limits.max_cells:
            # With no least number, the first cells are flattened as the others are.
            instead["n_cells"] = "var 0..max_cells: n_cells;"
            banned |= layout.joined_by_count if layout else set()
        job = form.job(cells=limits.max_cells)
        if form.edit == Edit.REWRITTEN and form.sense:
            goal = f"constraint {GOAL}({-form.sense} * ({form.goal}));"
            files = {  # In the solve item's place, so that a mistake in it has its line.
                name: replaced(text, lambda item: item.kind == "solve", goal)
                for name, text in job.files.items()
            }
            job = replace(job, files=files)
            own.add(items(goal)[0].digest)
        job, used = _stripped(job, own, banned, instead)
        declared = {i.declares: i for text in job.files.values() for i in items(text)}
        marks = [f"{CELL_COUNT}, [n_cells], CELL"] * (varies and ("n_cells", False) in used)
        for name, kind in DECISIONS.items():
            if kind == Kind.MACHINE or (name, False) in used & declared.keys():
                values = declared[name, False].type[1].removeprefix("var").replace(" ", "")
                marks += [f"{kind}, {name}, {'CELL' if kind <= Kind.PART else values}"]
        if ("lead_time", False) in used and "lead_time" in form.objective.model.scaled:
            marks += [f"{Kind.LEAD_TIME}, [lead_time], 0..{10**9}"]
        more = _PREAMBLE + "".join(f"constraint {MARK}({mark});" for mark in marks)
        flat = _flattened(job, more, self.engine, self.clock.share(0.3))
        if not 0 < len(flat) < LONGEST:
            return NO_CONSTRAINTS
        found = FlatReader(flatzinc.parse(flat)).read()
        found.length_factor = float(layout.data.length.factor) if layout else 1.0
        return found
