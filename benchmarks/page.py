"""The floor that people can work on, for the made-up plant of 134 x 2,875, in Chromium."""

import shutil
from random import Random
from statistics import median

from building import departments, typed_files, written
from harness import report, solve
from playwright.sync_api import sync_playwright

# From a pointer's event until the frame that shows its outcome has been painted.
STOPWATCH = """() => {
  window.took = {pointermove: [], pointerup: []};
  for (const kind in took) addEventListener(kind, (event) => {
    if (kind === "pointerup" || event.buttons) requestAnimationFrame(() =>
      setTimeout(() => took[kind].push(performance.now() - event.timeStamp)));
  }, true);
}"""


def page(data, scratch):
    """Each drag is one leap, so that the whole scoring lies between its move and its drop."""
    files, shop = typed_files(scratch)
    names, spots = departments(shop, 14)
    today = ("--today", written(scratch / "today.csv", names, spots))
    limits = ("--objective", "travel", "--max-machines", 12, "--min-parts", 0, "--move-hours", 4)
    solve(*files, *limits, *today, "--time-limit", 30, "--output", path := scratch / "plan.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab, random = browser.new_page(viewport={"width": 1440, "height": 900}), Random(0)
        tab.goto(path.as_uri())
        tab.evaluate("document.getElementById('live').scrollIntoView()")
        tab.evaluate(STOPWATCH)
        for _ in range(100):
            boxes = [
                tab.locator(f"[data-machine='{m}']").bounding_box()
                for m in random.sample(range(134), 2)
            ]
            start, end = (
                (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes
            )
            for act, point in (
                (tab.mouse.move, start),
                (tab.mouse.down, ()),
                (tab.mouse.move, end),
                (tab.mouse.up, ()),
            ):
                act(*point)
                tab.wait_for_timeout(120)
        took = tab.evaluate("took")
    report("the page", f"{path.stat().st_size / 1e6:.2f} MB")
    both = [sum(pair) for pair in zip(*took.values(), strict=True)]
    for label, times in (*took.items(), ("both", both)):
        report(
            f"{len(times)} times {label}",
            f"median {median(times):.0f} ms",
            f"slowest {max(times):.0f} ms",
        )
