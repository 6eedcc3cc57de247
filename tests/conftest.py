import compileall
import shutil
from itertools import groupby

import pytest
import shared_answers
from playwright.sync_api import sync_playwright
from support import CASES, NATIVE

import cfmodels
from cfmodels import read_shop
from cfmodels.api import export
from cfmodels.api import install as warm_up
from cfmodels.engine import process_pool, wasm
from cfmodels.system.clock import Clock, background


def pytest_sessionstart(session):
    """Install and compile once, before the workers start, so that no test's clock pays for it."""
    if not hasattr(session.config, "workerinput"):
        compileall.compile_dir(cfmodels.__path__[0], quiet=1)  # As pip does, but not with -e.
        download = background(wasm.install, Clock(600))
        warm_up.compile_kernels()
        download.result()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Split each `sampled` test's cases into quick, slow and exhaustive ones, evenly spread."""
    portable = (item for item in items if not item.get_closest_marker("native"))
    for _, group in groupby(portable, lambda item: item.nodeid.partition("[")[0]):
        cases = list(group)
        if mark := cases[0].get_closest_marker("sampled"):
            quick, slow = mark.kwargs.get("quick", 0), mark.kwargs.get("slow", len(cases))
            spread = sorted(range(len(cases)), key=lambda at: at * 0.618034 % 1)
            for turn, at in enumerate(spread[quick:]):
                cases[at].add_marker("slow" if turn < slow else "exhaustive")


def pytest_runtest_setup(item):
    if item.get_closest_marker("native") and not NATIVE:
        pytest.skip("no native MiniZinc")


@pytest.fixture(scope="session")
def answers(tmp_path_factory, worker_id):
    """A folder that all workers of this one run have."""
    own = tmp_path_factory.getbasetemp()
    (folder := (own if worker_id == "master" else own.parent) / "answers").mkdir(exist_ok=True)
    return folder


@pytest.fixture(autouse=True)
def warm_launcher(request, monkeypatch, answers):
    """Hand a run's idle WebAssembly on to the next run, and share its answers.

    Tests of the system get processes of their own, as users do.
    """
    if request.path.parent.name == "system":
        while process_pool.EARLY:
            process_pool.EARLY.pop().close()
        return
    shared_answers.share(monkeypatch, answers)
    close = process_pool.Processes.close

    def handing_on(processes):
        with processes._lock:
            while processes._idle and len(process_pool.EARLY) < 3:
                process_pool.EARLY.append(processes._idle.pop())
        close(processes)

    monkeypatch.setattr(process_pool.Processes, "close", handing_on)


@pytest.fixture
def webassembly(monkeypatch):
    """Without this, a test takes a native Gecode if there is one, which is quicker."""
    monkeypatch.setenv("CFMODELS_RUNTIME", "wasm")


@pytest.fixture
def edited(tmp_path):
    """A copy of the models, with text appended to a file or replaced in it."""
    folder = tmp_path / "my models"
    export.copy_models(folder, force=False)

    def edit(name, text, instead_of=None):
        old = (folder / name).read_text() if (folder / name).exists() else ""
        assert instead_of is None or instead_of in old
        (folder / name).write_text(
            old.replace(instead_of, text) if instead_of else f"{old}{text}\n"
        )
        return folder

    return edit


@pytest.fixture
def read(tmp_path):
    def from_text(shop, skills=None, **options):
        for name, content in (("shop.csv", shop), ("skills.csv", skills or "")):
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return read_shop(tmp_path / "shop.csv", skills and tmp_path / "skills.csv", **options)

    return from_text


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (program := next(found, None)):
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Work in a copy of a folder of tests/cases, with any further files given as text."""

    def enter(name, **files):
        monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name))
        for stem, text in files.items():
            (tmp_path / name / f"{stem}.csv").write_text(text, encoding="utf-8")

    return enter
