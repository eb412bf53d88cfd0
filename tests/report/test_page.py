"""The report in headless Chromium."""

import io
import json
import os
import re
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest

import pulsesync
from pulsesync.config.reading import parse_config
from pulsesync.config.schema import validate
from pulsesync.pipeline.planning.plan import load_plan
from workflow_helpers import tiny

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH; install it, or set CHROMIUM"),
    pytest.mark.xdist_group("paper"),
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextmanager
def opened(browser, project):
    """The page, which must make no request and log no error for as long as it is used."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    address, problems = (project.results / "report.html").as_uri(), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda r: r.url.startswith((address, "data:")) or problems.append(r.url))
    page.goto(address)
    yield page
    page.close()
    assert problems == []


@pytest.fixture
def page(browser, paper):
    with opened(browser, paper) as page:
        yield page


def visible_rows(page, attribute):
    rows = page.locator("#verdict-table tbody tr:visible")
    return rows.evaluate_all(f"rows => rows.map(row => row.dataset.{attribute})")


def test_it_opens_with_a_table_of_the_papers_predictions(page):
    assert page.locator("main > *").first.get_attribute("id") == "predictions"
    table = page.inner_text("#predictions")
    assert all(f"Figure {number}:" in table for number in range(1, 8))
    for row in page.locator("#predictions tbody tr").all_inner_texts():
        assert re.search(r"\t(5000|[\d·]*10.)\t.*within [\d.]+%.* t = \d", row), row
    findings = " ".join(page.locator(".findings").all_inner_texts())
    assert not re.search(r"\w_\w", findings)
    assert "For the scrambler at N = 10⁵, the mean field for c holds to within" in findings
    for claim in (
        "printed M₄ is rejected",
        "For Firefly, the mean field fails after t = 0.48 at k = 1",
        "the exact solution for c holds",
        "decay rate",
    ):
        assert claim in findings


def test_the_findings_quote_this_runs_numbers(page, paper):
    printed = paper.read("verdicts_alternatives.parquet").query("sweep == 'fourth_moment'").iloc[-1]
    assert f"{printed['effect']:.0%} above the printed formula" in page.inner_text("#findings")


def test_images_load_and_links_lead_somewhere(page):
    widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) > 20
    assert min(widths) > 0
    targets = page.locator("a[href^='#']").evaluate_all("links => links.map(a => a.hash.slice(1))")
    ids = page.locator("[id]").evaluate_all("nodes => nodes.map(node => node.id)")
    assert set(targets) <= set(ids)
    assert len(ids) == len(set(ids))
    page.click("#sweep-firefly_clusters .differs a:text-is('c₂')")
    assert page.inner_text("figure:target figcaption").startswith("c₁, c₂, c₃, c₄ over time")
    assert 0 <= page.locator("figure:target").bounding_box()["y"] < 100


def test_each_sweep_lists_its_parameters_once_and_leads_with_a_picture(page):
    assert page.locator(".sweep").count() == 11
    for sweep in page.locator(".sweep").all():
        assert re.search(r"N = .+; k = .+; \d+ seeds", sweep.locator(".settings").inner_text())
        assert sweep.inner_text().count("seeds.") == 1
        assert sweep.locator("figure, .findings").first.evaluate("node => node.tagName") == "FIGURE"
    assert "continued" not in page.inner_text("main")


def test_filtering_and_sorting(page):
    page.select_option("select[name=verdict]", "finite_size")
    page.select_option("select[name=sweep]", "strong_coupling")
    assert visible_rows(page, "n") == ["1000", "10000", "100000"]
    for _ in ("ascending", "descending"):
        page.click("#verdict-table th button:text-is('N')")
    assert visible_rows(page, "n") == ["100000", "10000", "1000"]
    for name in ("verdict", "sweep"):
        page.select_option(f"select[name={name}]", "")
    page.fill("input[name=search]", "scrambler_fixed k = 10 N=5e3")
    assert visible_rows(page, "sweep") == ["fixed_pulse"]
    assert page.inner_text("#filters output").startswith("1 of")


def test_the_table_of_verdicts_needs_no_sideways_scrolling_on_a_laptop(page):
    assert page.locator("#verdicts .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_a_figure_and_its_data_can_be_saved(page, paper):
    saved = {}
    for label in ("SVG", "PDF", "data"):
        with page.expect_download() as download:
            page.click(f"#sweep-disorder a:text-is('{label}')")
        saved[label] = download.value.path().read_bytes()
        assert (
            saved[label]
            == (paper.results / "figures" / download.value.suggested_filename).read_bytes()
        )
    assert set(pd.read_csv(io.BytesIO(saved["data"]))["observable"]) == {"c", "c1"}


def test_the_config_on_the_page_reproduces_the_run(page, paper):
    shown = validate(parse_config(page.inner_text("#config").encode()))
    assert shown.as_written() == load_plan(paper.results / "plan.json").config.as_written()


def test_it_fits_a_phone_and_a_sheet_of_paper(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 within the page's margins
    assert page.evaluate("document.documentElement.scrollWidth") == 688
    assert not page.is_visible("#filters")


@pytest.mark.long
def test_a_wide_sweep_opens_with_its_own_result(browser, project):
    axes = {"k": {"from": 0.2, "to": 3, "count": 20}, "leak": {"from": -0.5, "to": 0.9, "count": 8}}
    project.configure(
        {"sweeps": {"map": {"model": "firefly", "N": 1000, "seeds": 20, "t_max": 10, **axes}}}
    ).run()
    with opened(browser, project) as page:
        assert re.search(r"synchronise at .*k ≥ 1\.[2-5]", page.inner_text("#findings"))
        assert page.locator("#figure-map--patterns-firefly").bounding_box()["y"] < 900
        assert page.locator(".findings li:not(.of-theory)").count() <= 5
        assert page.locator("[id*=overview], #figure-merging").count() == 0


@pytest.mark.long
def test_pointing_at_the_phase_diagram_reads_out_that_point(browser, project):
    sweep = {
        "model": "peskin",
        "N": 20,
        "leak": 0.5,
        "k": [-0.3, 0, 0.3],
        "spread": [0, 0.01],
        "seeds": 5,
        "t_max": 100,
    }
    project.configure({"sweeps": {"map": sweep}}).run()
    with opened(browser, project) as page:
        image = page.locator("#figure-map--patterns-peskin img")
        box = image.bounding_box()
        image.hover(position={"x": 0.9 * box["width"], "y": 0.7 * box["height"]})
        assert re.match(
            r"k = 0.3, spread = 0\n5 synchronised\n.*order 1$", page.inner_text(".readout:visible")
        )
        page.set_viewport_size({"width": 360, "height": 740})
        assert image.bounding_box()["y"] < page.locator(".findings").bounding_box()["y"]
        assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.long
def test_a_threshold_is_told_and_a_click_shows_a_run_of_each_pattern(browser, project):
    sweep = {"model": "peskin", "N": 40, "leak": 0.5, "spread": 0.1, "seeds": 60, "t_max": 40}
    project.configure({"sweeps": {"s": sweep | {"k": [0.1, 0.2, 0.3, 0.4, 0.6]}}}).run()
    (change,) = project.read("changes.parquet").query("outcome == 'synchronised'").itertuples()
    runs = project.read("run_outcomes.parquet").query("k == 0.3")
    firsts = runs.drop_duplicates("pattern").set_index("seed", drop=False)
    with opened(browser, project) as page:
        told = re.search(
            r"one half at k = (\S+) \(between (\S+) and (\S+)\)", page.inner_text(".findings")
        )
        assert list(map(float, told.groups())) == pytest.approx(
            [change.change, change.change_low, change.change_high], abs=0.005
        )
        page.locator("#figure-s--patterns-peskin img").click()
        assert page.inner_text("#runs h3") == "k = 0.3"
        seeds = re.findall(r"Seed (\d+)", page.inner_text("#runs"))
        assert sorted(map(int, seeds)) == firsts.index.tolist()
        assert page.locator("#runs canvas").count() == len(firsts) > 1
        for _, seed, _, _, start, end, marks in json.loads(page.text_content(".points"))[2][1]:
            t = pulsesync.firings(t_max=40, **firsts.loc[seed])["t"]
            assert (t.max(), 3 * (t > start - 1e-4).sum()) == pytest.approx(
                (end, len(marks)), abs=1e-4
            )
        page.keyboard.press("Escape")
        assert not page.is_visible("#runs")


@pytest.mark.long
def test_a_users_text_stays_text(browser, project):
    title = "</title></pre><script>console.error('ran')</script><img src=x> {{ 7*7 }} $x^$ & é"
    config = {"title": title, "sweeps": {"größe.1": tiny(title=title)["sweeps"]["tiny"]}}
    project.configure(config).run()
    with opened(browser, project) as page:
        assert page.title() == page.inner_text("h1") == page.inner_text(".sweep h2") == title
        page.click("#predictions tbody a")
        assert page.is_visible("figure:target")
