"""The users' ways through the pages in a real browser, with no console error and no outside request."""

import shutil
from pathlib import Path

import pytest

from support.catalogs import crossing_pair, omm_csv
from support.conjunctions import provider_cdm
from support.jobs import run_jobs
from support.pages import HOSTILE_NAME, new_token
from support.shared import TEST_DATA

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DROP = """(zone, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));
}"""


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def page(browser, address):
    faults = []
    with browser.new_context(base_url=address) as context:
        context.set_default_timeout(90_000)  # a page may have to compile a kernel first
        page = context.new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(f"{address}/") or faults.append(request.url))
        yield page
    assert faults == []


def press(page, name, role="link"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()


def sign_in(page, token):
    page.goto("/")
    page.get_by_label("Token").fill(token)
    press(page, "Sign in", "button")


def drop(page, name, text):
    page.goto("/uploads")
    page.locator("label.file").evaluate(DROP, [name, text])
    press(page, "Upload", "button")


def axis_titles(page):
    """Once all is drawn. Each must carry a unit, and nothing may be wider than the screen."""
    page.wait_for_selector(".plot:not(.drawn)", state="detached")
    titles = page.locator(".plot .xtitle, .plot .ytitle, .plot .y2title").all_text_contents()
    assert len(titles) == 2 * page.locator(".plot").count()
    assert all(title.endswith(")") or title.startswith(("Events", "Objects")) for title in titles)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return titles


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).first.click()
    return Path(started.value.path()).read_text()


def test_an_analyst_uploads_searches_opens_an_event_and_reads_a_report(page, engine):
    sign_in(page, new_token(engine, "analyst"))
    first, second = crossing_pair()
    drop(page, "pair.csv", omm_csv(first.replace("SAT", "Экспресс"), second.replace("SAT", HOSTILE_NAME)))
    drop(page, "message.cdm", provider_cdm())
    assert page.evaluate("document.cookie") == ""

    press(page, "Objects")
    page.get_by_label("Name or designation").fill("экспр")
    press(page, "Search", "button")
    press(page, "101")
    press(page, "All its events")
    page.get_by_label("Miss up to (km)").fill("1")
    press(page, "Filter", "button")
    assert "?object=101&max_miss_km=1&" in page.url
    press(page, "2018-09-11 06:00:00")
    assert axis_titles(page) == ["Time from TCA (s)", "Range (km)", "Horizontal (km)", "Radial, in the plane (km)"]
    assert "3σ" in page.locator(".legendtext").all_text_contents()
    assert "MISS_DISTANCE" in download(page, "CDM (KVN)")

    press(page, "GEO belt")
    axis_titles(page)
    page.evaluate("Plotly.Fx.hover(document.querySelector('.plot'), [{curveNumber: 0, pointNumber: 1}])")
    assert HOSTILE_NAME in page.locator(".hovertext").text_content() and not page.locator(".plot svg a").count()

    press(page, "Reports")
    press(page, "Freeze", "button")
    page.goto("/jobs")  # which does not reload itself
    run_jobs(engine)
    press(page, "Reports")
    press(page, "2018 GEO, all objects")
    assert "Events per month" in axis_titles(page)
    assert page.locator("section", has_text="Every event under 5 km").get_by_text(HOSTILE_NAME).is_visible()
    press(page, "HTML (рус.)")
    assert page.locator("html[lang=ru]").get_by_text(HOSTILE_NAME).count()


def test_an_observer_on_a_phone_sends_a_file_and_sees_residuals_accuracy_and_targets(page, cli, engine):
    cli.load("station,name,latitude_deg,longitude_deg,height_m\n10012,Terskol,43.27482,42.50080,3136\n")
    page.set_viewport_size({"width": 390, "height": 800})
    sign_in(page, new_token(engine, "observatory", ("10012",)))
    broken = "KIAM-95334,10012,2009-10-22T00:00:00.000,02:46:57.760,+95:24:34.69,\n"
    drop(page, "terskol.csv", (TEST_DATA / "95334-terskol-2009.csv").read_text() + broken)
    line, reason = page.locator("section", has_text="Rejected lines").locator("td").all_inner_texts()
    assert line == "30" and "declination" in reason

    run_jobs(engine)
    press(page, "Reload")
    assert axis_titles(page) == ["Time (UTC)", "Measured − computed (arcsec)"]
    assert page.locator(".scatterlayer .point").count() == 2 * 28
    press(page, "Accuracy over time")
    assert {"Bias (arcsec)", "Noise (arcsec)"} <= set(axis_titles(page))
    press(page, "Tonight's targets")
    page.get_by_label("Night of").fill("2009-10-22")
    press(page, "Show", "button")
    press(page, "KIAM-95334")
    assert "Measured − computed (arcsec)" in axis_titles(page)
