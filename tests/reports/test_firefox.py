"""The floor in Firefox, which Playwright cannot drive unless it is Playwright's own build."""

import shutil
from pathlib import Path
from random import Random

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait
from test_live_floor import CASES, assert_agrees, places

from cfmodels import evaluate
from cfmodels.domain.names import plain

pytestmark = pytest.mark.slow
BACK = {Keys.LEFT: Keys.RIGHT, Keys.UP: Keys.DOWN, Keys.PAGE_DOWN: Keys.PAGE_UP}


class Report:
    """A result's page in Firefox, with what `assert_agrees` asks of one."""

    def __init__(self, folder):
        programs = [shutil.which(name) for name in ("firefox", "geckodriver")]
        if not all(programs):
            pytest.skip("no Firefox and geckodriver on the PATH")
        options, self.folder = webdriver.FirefoxOptions(), folder
        options.binary_location = str(Path(programs[0]).resolve())
        options.add_argument("-headless")
        options.set_preference("browser.download.folderList", 2)
        options.set_preference("browser.download.dir", str(folder / "downloads"))
        options.set_preference("browser.download.alwaysOpenPanel", False)
        self.driver = webdriver.Firefox(options, webdriver.FirefoxService(programs[1]))
        self.driver.set_window_size(1300, 1100)

    def open(self):
        self.driver.get((self.folder / "report.html").as_uri())
        self.driver.execute_script("""document.getElementById('live').scrollIntoView();
            window.errors = []; addEventListener('error', (own) => errors.push(own.message))""")

    def each(self, selector, expression):
        script = f"return [...document.querySelectorAll('{selector}')].map((e) => {expression})"
        return self.driver.execute_script(script)

    def button(self, name):
        return self.driver.find_element("xpath", f"//button[.='{plain(name)}']")

    def drag(self, name, onto):
        mouse = ActionChains(self.driver, duration=30).click_and_hold(self.button(name))
        mouse.move_by_offset(8, 0).move_to_element(self.button(onto)).release().perform()

    @property
    def errors(self):
        return self.driver.execute_script("return window.errors")

    def figures(self):
        (view,) = self.each("#live", "e.dataset.view")
        pairs = self.each(f"td[data-view={view}]", "[e.dataset.figure, e.dataset.value]")
        return {name: float(value) for name, value in pairs if value != "null"}

    def loads(self):
        return dict(self.each("[data-machine]:not([hidden])", "[e.textContent, +e.dataset.hours]"))

    def broken(self):
        return self.each("#live-broken li", "e.dataset.limit")

    def saved(self):
        self.button("Save plan").click()
        downloads = self.folder / "downloads"
        (path,) = WebDriverWait(self.driver, 10, 0.05).until(
            lambda _: (
                not [*downloads.glob("*.part")]
                and [own for own in downloads.glob("*.csv") if own.stat().st_size]
            )
        )
        return path.replace(self.folder / "saved.csv")


@pytest.fixture
def report(tmp_path):
    yield (own := Report(tmp_path))
    own.driver.quit()


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("case", ["the example", "purchases"])
def test_dragging_keys_undo_reload_and_saving(report, tmp_path, case):
    shop, plan, options = CASES[case](0, tmp_path)
    (first := evaluate(shop, plan, **options)).save(tmp_path / "report.html")
    report.open()
    random, travels = Random(0), set()
    assert assert_agrees(report, shop, options).metrics == first.metrics
    for key, back in BACK.items():
        name, onto = random.sample(sorted(set(first.plant.machines) - {"Inspection"}), 2)
        report.drag(name, onto)
        travels.add(assert_agrees(report, shop, options).metrics.travel)
        before = places(report)
        report.button(onto).send_keys(key)
        if places(report) != before:
            report.button(onto).send_keys(back)
        assert places(report) == before
    assert len(travels - {first.metrics.travel}) > 1
    own = report.figures()
    report.open()
    assert report.figures() == own
    report.button("Reset").click()
    assert report.figures() != own
    ActionChains(report.driver).key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).perform()
    assert (report.figures(), report.errors) == (own, [])
