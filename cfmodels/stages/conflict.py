"""Which of a user's constraints, rules and limits allow no plan together.

They are left out a few at a time, and stay out if there is still no plan. What is left cannot
spare any, unless a trial ran out of time.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import listing
from cfmodels.domain.options import flag
from cfmodels.domain.settings import Rules, summed_limits
from cfmodels.engine.job_runner import Engine
from cfmodels.engine.model_edits import SPARE_HOURS
from cfmodels.engine.mzn_parser import Item
from cfmodels.models.user_data import models_for
from cfmodels.stages.pipeline import Conflict, Pipeline

# What each limit is without its option.
_LOOSE: dict[str, Any] = {"max_machines": 10_000, "min_machines": 1, "min_parts": 0}
_LOOSE |= dict.fromkeys(("max_load", "worker_hours", "min_level", "max_workers"))
_LOOSE |= dict.fromkeys(("max_utilisation", "bay_length", *summed_limits(), "cells"))
del _LOOSE["buy"]  # Without it, less is allowed.
# So few are left out one by one: a trial that finds a plan takes as long as three that do not.
_FEW = 16
# The range of a variable that has a definition is a constraint too.
_RANGE = re.compile(r"\bvar\b[^:]*?\.\.[^:]*")


@dataclass(frozen=True)
class _Member:
    """A constraint, rule or limit: as the result has it, in words, and how to leave it out."""

    entry: dict[str, Any]
    words: str
    item: tuple[str, Item, str] | None = None  # Its file, and the text in its place.
    rule: tuple[str, int] | None = None
    options: dict[str, Any] = field(default_factory=dict)


_SPARE = _Member(
    {"option": "--max-utilisation"},
    "the hours that each station keeps spare without --max-utilisation",
    options={"left_out": ()},
)


def _members(run: Pipeline) -> Iterator[_Member]:
    models, settings = run.engine.models, run.settings
    if SPARE_HOURS in run.form.entries:
        yield _SPARE
    files = models.files(*(name for own in run.in_use.files for name in own))
    for file in dict.fromkeys(map(models.origin, files)):
        for item in models.own_items(file) if file in models.own_files() else ():
            text = "".join(own if own.strip()[:1] != "%" else "" for own in item.tokens)
            domain = (
                _RANGE.search(text)
                if item.assigns and _RANGE.match(item.type[1].replace(" . .", ".."))
                else None
            )
            if item.kind == "constraint" or domain:
                loose = "var float" if domain and re.search(r"\d\.\d", domain[0]) else "var int"
                instead = (
                    " ".join(text.replace(domain[0], loose, 1).split()) + ";" if domain else ""
                )
                label = item.label or (item.assigns and item.assigns.strip("'"))
                entry = {"file": file, "line": item.line, "label": label}
                words = f"line {item.line} of {file}" + f" ({label})" * bool(label)
                yield _Member(entry, words, item=(file, item, instead))
    for kind in ("together", "apart"):
        for position in range(len(getattr(settings.rules, kind))):
            words = settings.rules.describe(kind, position)
            yield _Member({"rule": words}, words, rule=(kind, position))
    for name, loose in _LOOSE.items():
        if (value := getattr(settings, name)) not in (None, loose):
            shown = "-".join(map(str, dict.fromkeys(value))) if name == "cells" else f"{value:.12g}"
            options = {name: loose}
            if (own := summed_limits().get(name)) and own.allows_purchases:  # Then only --buy does.
                options["buy"] = settings.buy or run.problem.spare + len(run.problem.bought) + 1
            yield _Member({"option": flag(name)}, f"{flag(name)} {shown}", options=options)


def _has_plan(run: Pipeline, without: Sequence[_Member], seconds: float) -> bool | None:
    """Whether there is a plan without these; None if that is not found out in the time."""
    old, gone = run.settings, [member.rule for member in without]
    together, apart = (
        [group for at, group in enumerate(getattr(old.rules, kind)) if (kind, at) not in gone]
        for kind in ("together", "apart")
    )
    options = {name: value for member in without for name, value in member.options.items()}
    options |= {"time_limit": seconds, "simulate": False, "search": True}
    settings = replace(old, **options, rules=Rules(together, apart))
    models = models_for(run.shop, settings)
    for member in without:
        if member.item:
            models.exchange(*member.item)
    try:
        trial = Pipeline(
            run.shop,
            settings,
            today=run.today,
            engine=Engine(settings, models, run.engine.processes),
            trial=True,
        )
        with run.timetable.clock.calling(trial.timetable.clock.stop):
            return trial.has_plan()
    except InputError:  # Another of the edits needs one of them.
        return None


def find_conflict(run: Pipeline) -> None:
    """If there is no plan, see whether only spare hours forbid one, or else which edits do."""
    stage, clock = run.answer, run.timetable.clock
    if not (stage and stage.proof and not stage.best):
        return
    run.doing = "looking for the conflict"
    if SPARE_HOURS in run.form.entries:
        run.too_full = bool(_has_plan(run, [_SPARE], max(1e-3, clock.left / (1 + bool(run.edit)))))
    if not run.edit:
        return
    needed, gone, left = list[_Member](), list[_Member](), [*_members(run)]
    least, step = True, 1 + len(left) // _FEW
    while True:
        kept = [*needed, *left]
        words = listing((member.words for member in kept), 20)
        run.conflict = Conflict(tuple(member.entry for member in kept), words, least and not left)
        if not left or clock.over:
            return
        tried, rest = left[:step], left[step:]
        found = _has_plan(
            run, [*gone, *tried], max(1e-3, clock.left * min(1, 2 / len(left)) ** 0.5)
        )
        if found is False:
            gone, left, step = [*gone, *tried], rest, min(step + 1, 1 + len(rest) // _FEW)
        elif len(tried) > 1:
            step = 1
        else:
            needed, left, least = [*needed, *tried], rest, least and found is True
