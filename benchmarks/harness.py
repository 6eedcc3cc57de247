"""Timing the whole `cfmodels` command, as a user would run it."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

RESULTS = Path(__file__).with_name("results")
FREE = ("--objective", "efficacy", "--min-machines", 1, "--min-parts", 1)


@dataclass
class Run:
    document: dict
    seconds: float
    megabytes: float  # The peak of the command and its solvers together.

    @property
    def value(self):
        return self.document["objective"]["value"]

    @property
    def proven(self):
        return self.document["status"] == "optimal"


def measure(command):
    """Standard output, seconds and peak megabytes."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - start
        output.seek(0)
        return output.read(), seconds, peak / 1e6


def cfmodels(*arguments):
    # With -P, the installed package runs, and not the part of it that lies in a clone's folder.
    output, seconds, megabytes = measure([sys.executable, "-P", "-m", "cfmodels", *arguments])
    failed = '{"status": "failed", "objective": {"value": null}}'
    run = Run(json.loads(output or failed) if "--json" in arguments else {}, seconds, megabytes)
    RESULTS.mkdir(exist_ok=True)
    with (RESULTS / "runs.jsonl").open("a") as log:
        brief = {key: run.document.get(key) for key in ("status", "objective", "source", "proof")}
        print(
            json.dumps({"arguments": arguments, "seconds": seconds} | brief, default=str), file=log
        )
    return run


def solve(*arguments):
    return cfmodels("solve", *arguments, "--json")


def reference(data, name):
    """The rows of a table of reference values, with `path` added."""
    with (data / "literature" / name).open() as table:
        return [
            row | {"path": data / "literature" / row["instance"]} for row in csv.DictReader(table)
        ]


def write_links(path, heading, rows, columns, marks):
    with path.open("w", newline="") as table:
        links = ((rows[row], columns[column]) for row, column in np.argwhere(marks))
        csv.writer(table).writerows([(heading, "machine"), *links])
    return path


def report(label, *figures):
    print(f"| {label} | {' | '.join(map(str, figures))} |", flush=True)


def shop_log(data, workers="none"):
    """The real log, and how to read it."""
    columns = ("--part-column", "Part_Desc_", "--machine-column", "Resource.1")
    path = data / "machine-shop/production_log.csv"
    return path, *columns, "--worker-column", workers, "--time-unit", "min"
