"""python benchmarks/run.py DATA [SUITE ...]: see docs/benchmarks.md."""

import argparse
import logging
import os
import tempfile
from pathlib import Path

from harness import cfmodels
from literature import alternatives, efficacy, log, paper, proofs, similarity
from scale import edits, plants, reading

SUITES = {
    suite.__name__: suite
    for suite in (reading, log, plants, similarity, edits, paper, proofs, alternatives, efficacy)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference data")
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - SUITES.keys():
        parser.error(f"no such suite: {', '.join(unknown)}")
    os.environ.setdefault("CFMODELS_RUNTIME", "wasm")
    logging.getLogger("cfmodels").setLevel(logging.ERROR)
    cfmodels("install")
    for name in arguments.suites or SUITES:
        with tempfile.TemporaryDirectory() as scratch:
            SUITES[name](arguments.data.resolve(), Path(scratch))
