"""Benchmarks on the reference data."""

import json
import math
import os
import sys
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from statistics import mean, median
from unittest import mock

import numpy as np
from harness import FREE, Run, measure, reference, report, shop_log, solve

from cfmodels import read_shop

SOLVERS = ("gecode", "chuffed", "highs")


def _flags(settings):
    names = ("cells", "min_machines", "max_machines", "min_parts")
    return [text for name in names for text in (f"--{name.replace('_', '-')}", settings[name])]


def _reaches(value, row):
    best = float(Fraction(row["best_efficacy"]))
    assert row["source"] != "published optimum" or (value or 0) <= best, f"{row} is contradicted"
    return (value or 0) >= best


def _matrix(row, scratch):
    """The instance as plain zeros and ones, for a peer."""
    np.savetxt(path := scratch / "matrix.csv", read_shop(row["path"]).visits, "%d", ",")
    return path


def _peer(script, *arguments):
    said, seconds, _ = measure([sys.executable, Path(__file__).with_name(script), *arguments])
    return json.loads(said), seconds


def _tally(runs, rows):
    reached = sum(_reaches(run.value, row) for run, row in zip(runs, rows, strict=True))
    return (
        f"{reached} best known",
        f"{sum(run.proven for run in runs)} proven",
        f"median {median(run.seconds for run in runs):.2f} s",
        f"slowest {max(run.seconds for run in runs):.1f} s",
    )


def paper(data, scratch):
    cases = json.loads((data / "paper/expected.json").read_text())
    optima = [(name, optimum) for name, case in cases.items() for optimum in case["optima"]]
    for label, flags in [("default", ()), *((s, ("--solver", s, "--no-search")) for s in SOLVERS)]:
        runs = [
            solve(data / f"paper/{name}.csv", *_flags(o["settings"]), *flags) for name, o in optima
        ]
        right = sum(
            run.proven and abs(run.value - Fraction(o["similarity"])) < 1e-9
            for run, (_, o) in zip(runs, optima, strict=True)
        )
        report(
            f"paper, {label}",
            f"{right} of {len(runs)} proven",
            f"slowest {max(r.seconds for r in runs):.1f} s",
        )


def efficacy(data, scratch):
    rows = reference(data, "efficacy.csv")
    for seed, shuffled in ((1, False), (2, True)):
        random, runs = np.random.default_rng(seed), []
        for row in rows:
            path = row["path"]
            if shuffled:
                visits = random.permutation(random.permutation(read_shop(path).visits), axis=1)
                np.savetxt(path := scratch / "shuffled.csv", visits, fmt="%d", delimiter=",")
            runs.append(solve(path, *FREE, "--time-limit", 10, "--seed", seed))
        report(f"efficacy, seed {seed}{', shuffled' * shuffled}", *_tally(runs, rows))


def proofs(data, scratch):
    rows = reference(data, "efficacy.csv")
    runs = [solve(row["path"], *FREE) for row in rows]
    times = [run.seconds if run.proven else 60 for run in runs]
    assert all(_reaches(run.value, row) for run, row in zip(runs, rows, strict=True) if run.proven)
    report(
        "cfmodels",
        f"{sum(run.proven for run in runs)} proven",
        f"median {median(times):.1f} s",
        f"slowest {max(times):.1f} s",
    )
    for run, row in zip(runs, rows, strict=True):
        if row["source"] != "published optimum":
            report(
                row["instance"],
                row["best_efficacy"],
                Fraction(run.value).limit_denominator(10**5),
                run.document["status"],
            )
    baseline = []
    for run, row in zip(runs, rows, strict=True):
        best = Fraction(run.value).limit_denominator(10**5)
        done, seconds = _peer("two_index.py", _matrix(row, scratch), best, 60)
        baseline.append((done, seconds if done else 60))
    report(
        "two-index MIP",
        f"{sum(done for done, _ in baseline)} proven",
        f"median {median(t for _, t in baseline):.1f} s",
        f"{sum(t < own for (_, t), own in zip(baseline, times, strict=True))} sooner than cfmodels",
    )
    hard = [(ours, theirs) for ours, (_, theirs) in zip(times, baseline, strict=True) if theirs > 5]
    ours, theirs = map(sum, zip(*hard, strict=True))
    report(
        f"the {len(hard)} that take it over 5 s",
        f"{ours:.0f} s against {theirs:.0f} s",
        f"{theirs / ours:.1f} times less",
    )


def similarity(data, scratch):
    rows = reference(data, "similarity.csv")
    runs = [solve(row["path"], *_flags(row), "--time-limit", 10) for row in rows]
    margins = [
        round(run.value, 6) - float(row["best_similarity"])
        for run, row in zip(runs, rows, strict=True)
    ]
    report(
        "similarity",
        f"{sum(m > -1e-9 for m in margins)} floors met",
        f"{sum(m > 1e-9 for m in margins)} beaten",
        f"slowest {max(run.seconds for run in runs):.1f} s",
    )
    gaps = [run.document["objective"]["gap"] for run in runs if not run.proven]
    report(
        "similarity, bounds",
        f"{len(runs) - len(gaps)} proven",
        f"other gaps: median {median(gaps):.1%}, largest {max(gaps):.1%}",
    )
    small = []
    for run, row in zip(runs, rows, strict=True):
        machines, parts = read_shop(row["path"]).visits.shape
        if machines <= 12 and parts <= 24:
            small.append(run if run.proven else solve(row["path"], *_flags(row)))
    report(
        "similarity, up to 12 x 24",
        f"{sum(run.proven for run in small)} of {len(small)} proven",
        f"slowest {max(run.seconds for run in small):.1f} s",
    )


def log(data, scratch):
    limits = ("--cells", 4, "--max-machines", 10, "--max-load", 3)
    for objective in ("similarity", "efficacy"):
        run = solve(*shop_log(data, "Resource"), *limits, "--objective", objective)
        report(
            f"shop log, {objective}",
            f"{run.value:.6f}",
            run.document["status"],
            f"staffing {run.document['staffing']['status']}",
            f"{run.seconds:.1f} s",
        )


def alternatives(data, scratch):
    """Each is a whole command, with 10 s and both cores."""
    rows = reference(data, "efficacy.csv")

    def command(row, *flags):
        run = solve(row["path"], *FREE, "--time-limit", 10, *flags)
        return run.value, run.proven, run.seconds

    def peer(row, name):
        said, seconds = _peer("efficacy_peers.py", name, _matrix(row, scratch), 10)
        return *said, seconds

    trials = {"cfmodels": (command,)}
    trials |= {f"{s} alone": (command, "--solver", s, "--no-search") for s in SOLVERS}
    trials |= {name: (peer, name) for name in ("cp-sat", "co-clustering")}
    ours = None
    for label, (trial, *arguments) in trials.items():
        values, proven, seconds = zip(*(trial(row, *arguments) for row in rows), strict=True)
        ours = ours or seconds
        sooner = (done and t < own for done, t, own in zip(proven, seconds, ours, strict=True))
        report(
            label,
            f"{sum(map(_reaches, values, rows))} of {len(rows)} best known",
            f"{sum(proven)} proven",
            f"{sum(sooner)} sooner than cfmodels",
            f"{values.count(None)} without a plan",
            f"mean efficacy {mean(value or 0 for value in values):.3f}",
            f"median {median(seconds):.1f} s",
        )


def start_up(data, scratch):
    """By turns: cfmodels, the same with no compiled code, and CP-SAT."""
    ours = Path(sys.executable).with_name("cfmodels")
    for words in (["--help"], ["inspect", data / "paper/case1.csv"]):
        report(words[0], f"{median(measure([ours, *words])[1] for _ in range(9)):.2f} s")
    rows, runs, peers = reference(data, "efficacy.csv"), defaultdict(list), []
    for number, row in enumerate(rows):
        for cold in (False, True):
            empty = {"NUMBA_CACHE_DIR": str(scratch / str(number))} if cold else {}
            with mock.patch.dict(os.environ, empty):
                said, *cost = measure(
                    [ours, "solve", row["path"], *FREE, "--time-limit", 10, "--json"]
                )
            runs["cfmodels" + ", empty cache" * cold].append(Run(json.loads(said), *cost))
        (_, proven), seconds = _peer("efficacy_peers.py", "cp-sat", _matrix(row, scratch), 10)
        peers.append(seconds if proven else math.inf)
    for label, own in runs.items():
        report(label, *_tally(own, rows))
    ratios = [run.seconds / peer for run, peer in zip(runs["cfmodels"], peers, strict=True)]
    report(
        "CP-SAT",
        f"{sum(map(math.isfinite, peers))} proven",
        f"median {median(peers):.2f} s",
        f"cfmodels sooner on {sum(ratio < 1 for ratio in ratios)}",
        f"twice as slow on {sum(ratio >= 2 for ratio in ratios)}, at most {max(ratios):.1f} times",
    )
