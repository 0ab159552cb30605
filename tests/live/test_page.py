"""The page in real Chromium."""

import re
import shutil
import time
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.model.status import Sample
from fcrepo_lint.store import findings, outbox, statistics
from support.notices import notice, stored_finding
from support.servers import need
from support.serving import Served

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("chromium")]
HOSTILE = '"><img src=x onerror=alert(1)><script>alert(2)</script>{{7*7}}'


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    need(path, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    opened = browser.new_page()
    opened.requested, complaints = [], []
    opened.on("request", lambda request: opened.requested.append(request.url))
    opened.on("console", lambda message: complaints.append(message.text))
    yield opened
    opened.close()
    assert complaints == []


@pytest.fixture
def served(store, store_url, tmp_path):
    with store.writing() as db:
        findings.save(
            db,
            [
                stored_finding("/books/page1", title="Page one", actor="ana"),
                stored_finding("/books/" + "long" * 60, "FILE003", level=Level.WARNING),
                stored_finding(
                    f"/maps/{HOSTILE}",
                    resource="javascript:alert(3)",
                    value="javascript:alert(4)",
                    title=HOSTILE,
                    message=HOSTILE,
                    actor=HOSTILE,
                ),
            ],
        )
        outbox.add(db, notice("/books/page1", at=time.time()), {})
        outbox.add(db, notice("/books/page1", "finding.resolved", at=time.time(), state=State.RESOLVED), {})
        statistics.add_sample(db, Sample(time.time() - 3 * 86400, 7, 3, 0))
    with Served(tmp_path, store_url) as running:
        yield running


def test_a_librarian_gets_from_the_overview_to_a_rule_and_a_history_by_keyboard(served, page):
    def tab_to(text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if text in page.evaluate("document.activeElement.innerText || document.activeElement.name"):
                assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
                return
        pytest.fail(f"The keyboard does not reach {text}.")

    page.goto(served.url)
    expect(page.get_by_role("heading", level=1)).to_have_text("3 open findings")
    expect(page.get_by_role("img")).to_have_attribute("aria-label", re.compile("at most 10 were open"))
    tab_to("/books")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("2 findings")

    tab_to("q")
    page.keyboard.type("page ONE\n")
    expect(page.get_by_role("heading", level=1)).to_have_text("1 finding")
    expect(page.get_by_role("link", name="Page one")).to_have_attribute(
        "href", "https://library.example/rest/books/page1"
    )
    tab_to("History")
    page.keyboard.press("Enter")
    expect(page.locator("section").last.locator(".level")).to_have_text(["Resolved", "Opened"])
    tab_to("SET001")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Add its files, or delete the set.")).to_be_visible()

    assert all(url.startswith(served.url) for url in page.requested)


def test_repository_text_stays_text_on_every_page_and_in_the_report(served, page, tmp_path):
    report = tmp_path / "report.html"
    report.write_text(served.command("findings", "--format", "html").stdout)
    history = f"{served.url}/resource?path={quote('/maps/' + HOSTILE)}"

    for url in (f"{served.url}/findings", f"{served.url}/findings?q={quote(HOSTILE)}", history, report.as_uri()):
        page.requested.clear()
        page.goto(url)
        expect(page.get_by_text(HOSTILE, exact=True).first).to_be_visible()
        assert page.locator("script, img").count() == 0
        assert set(page.evaluate("[...document.links].map(link => link.protocol)")) <= {"http:", "https:", "file:"}
        assert len(page.requested) == 1
    page.get_by_role("link", name="SET001").first.click()
    expect(page.locator(":target")).to_contain_text("empty-file-set")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_it_fits_a_phone_and_can_be_read_in_either_scheme(served, page, scheme):
    def luminance(colour):
        channels = (int(part) / 255 for part in re.findall(r"\d+", colour)[:3])
        linear = (value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4 for value in channels)
        return sum(weight * value for weight, value in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme=scheme)
    for path in ("/", "/findings", "/resource?path=/books/" + "long" * 60, "/rules", "/rules/FILE011"):
        page.goto(served.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        paper = luminance(page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert (paper < 0.1) == (scheme == "dark")
        for ink in page.evaluate(
            "[...new Set([...document.querySelectorAll('main :is(a, p, h1, b, span, th)')].map(e => getComputedStyle(e).color))]"
        ):
            darker, lighter = sorted([paper, luminance(ink)])
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5


def test_an_empty_store_says_what_to_do(store_url, tmp_path, page):
    with Served(tmp_path, store_url) as served:
        page.goto(served.url)

        expect(page.get_by_role("heading", level=1)).to_have_text("No open findings")
        expect(page.get_by_text("fcrepo-lint backfill")).to_be_visible()
