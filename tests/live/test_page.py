"""The page in real Chromium."""

import json
import re
import shutil
import time
from urllib.parse import quote

import pytest
import requests
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from devtools.applications import ActiveFedoraWork
from devtools.processes import free_port
from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.model.status import Sample
from fcrepo_lint.store import findings, outbox
from fcrepo_lint.store.counts import statistics
from support.notices import notice, stored_finding
from support.receiver import Receiver, Reply
from support.servers import need, on_one_fedora
from support.serving import Served

pytestmark = pytest.mark.servers
PHONE = {"width": 340, "height": 700}
HOSTILE = '"><img src=x onerror=alert(1)><script>alert(2)</script>{{7*7}}'


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    need(path, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    opened = browser.new_context().new_page()
    opened.requested, complaints = [], []
    opened.on("request", lambda request: opened.requested.append(request.url))
    opened.on("console", lambda message: complaints.append(message.text))
    yield opened
    opened.context.close()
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


@pytest.fixture
def login_proxy():
    """Serves the page under /lint/ as the user "ana", under another host and port than the worker's own."""
    listen = f"127.0.0.1:{free_port()}"

    def forward(request):
        if not request.path.startswith("/lint/"):
            return Reply(404)
        headers = {name: value for name, value in request.headers.items() if name != "Host"} | {"X-Remote-User": "ana"}
        url = f"http://{listen}{request.path.removeprefix('/lint')}"
        answer = requests.request(
            request.method, url, headers=headers, data=request.body, allow_redirects=False, timeout=60
        )
        return Reply(
            answer.status_code,
            answer.content,
            {name: value for name, value in answer.headers.items() if name != "Content-Length"},
        )

    with Receiver(forward) as proxy:
        proxy.server = {
            "listen": listen,
            "actions": True,
            "user_header": "X-Remote-User",
            "trusted_proxies": ["127.0.0.1"],
        }
        yield proxy


def tab_to(page, text):
    for _ in range(60):
        page.keyboard.press("Tab")
        if text in page.evaluate("(e => e.ariaLabel || e.innerText || e.name || '')(document.activeElement)"):
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
            return
    pytest.fail(f"The keyboard does not reach {text}.")


def follow(page, text):
    tab_to(page, text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def audit(page, scheme):
    """At a phone's width. It has no accessibility fault, nothing sticks out, and the repository's text is text."""
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme=scheme)
    faults = Axe().run(page).response["violations"]
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in faults] == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.url
    paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert (int(re.findall(r"\d+", paper)[0]) < 50) == (scheme == "dark")
    assert page.locator("script, img").count() == 0
    assert set(page.evaluate("[...document.links].map(link => link.protocol)")) <= {"http:", "https:", "file:"}


@on_one_fedora
def test_a_librarian_goes_from_a_slack_message_to_a_mended_book(site, browser, page, receiver, login_proxy):
    title, home = f"Field notes {HOSTILE} " + "מכתב" * 40, f"{login_proxy.url}/lint"
    site.container("/diaries", "a pcdm:Collection ; dcterms:title 'Diaries'")
    book = ActiveFedoraWork(site, "/book")
    book.create(("dcterms:title", f"'''{title}'''"))
    book.join("/diaries")
    book.add_page()
    book.set_pages([*book.pages, book.create_set(), book.create_set()])
    receiver.answer = lambda _: Reply(body=b"ok")
    site.start(
        server=login_proxy.server,
        links={"page": home, "work": "https://app.example/works/{id}"},
        sinks=[{"type": "slack", "url": receiver.url, "group_wait": "100ms"}],
    )
    site.backfill()

    def link_in_slack():
        return re.search(rf"<({home}/work\?[^|]*)\|", json.dumps([json.loads(each.body) for each in receiver.requests]))

    # With the keyboard alone, on a phone, and with no scripts.
    with browser.new_context(java_script_enabled=False, viewport=PHONE) as context:
        phone = context.new_page()
        phone.goto(site.wait(link_in_slack, "a message in Slack")[1])
        expect(phone.get_by_role("heading", level=1)).to_contain_text(f"Field notes {HOSTILE}")
        expect(phone.get_by_role("heading", level=3)).to_have_text("2 pages have no file")
        expect(phone.locator(".member.broken .number")).to_have_text(["2", "3"])
        tab_to(phone, f"Select SET001 on {site.under}/book-3")
        phone.keyboard.press("Space")
        follow(phone, "Waive the ticked")
        tab_to(phone, "reason")
        phone.keyboard.type("A blank leaf\n")
        expect(phone.get_by_role("status")).to_have_text("Waived 1 finding.")
        expect(phone.locator(".waiver")).to_contain_text(re.compile(r"A blank leaf\s+Waived by ana on .*,\s+until"))
        expect(phone.locator(".member.broken .number")).to_have_text(["2"])
        work = phone.url

    in_book = f"in={site.under}/book"
    report = site.worker.folder / "report.html"
    report.write_text(site.worker.command("findings", "--format", "html", "--state", "all").stdout)
    page.goto(report.as_uri())
    expect(page.locator("section", has=page.get_by_role("heading", name=HOSTILE))).to_contain_text("A blank leaf")
    lists = ["", f"works?in={site.under}/diaries", "collections", f"findings?state=all&{in_book}", "waivers"]
    for number, url in enumerate(
        [report.as_uri(), *(f"{home}/{each}" for each in [*lists, f"waive?rule=SET001&{in_book}"]), work]
    ):
        page.goto(url)
        audit(page, ("dark", "light")[number % 2])
    audit(page, "dark")
    assert all(url.startswith((home, "file:")) for url in page.requested)

    book.ingest(book.pages[1])
    page.get_by_role("button", name="Check again now").click()
    expect(page.get_by_role("status")).to_contain_text("will be checked again")
    site.wait(lambda: page.reload() and "Resolved: it was mended" in page.inner_text("main"), "the page to be mended")
    expect(page.locator(".member.broken")).to_have_count(0)

    # Another site's form is refused although it has a good token, and the browser sends our cookie with it.
    form = page.locator(".waiver form").evaluate("form => form.outerHTML").replace("./unwaive", f"{home}/unwaive")
    receiver.answer = lambda _: Reply(body=form.encode(), headers={"Content-Type": "text/html"})
    with page.context.new_page() as elsewhere:
        elsewhere.goto(receiver.url)
        elsewhere.get_by_role("button").click()
        expect(elsewhere.get_by_text("The request came from another site.")).to_be_visible()
    page.get_by_role("button", name="Remove waiver").click()
    expect(page.locator(".member.broken .number")).to_have_text(["3"])


@pytest.mark.xdist_group("chromium")
def test_findings_outside_any_work_are_reached_by_keyboard_and_stay_text(served, page, tmp_path):
    page.goto(served.url)
    expect(page.get_by_role("heading", level=1)).to_have_text("3 open findings")
    expect(page.get_by_role("img")).to_have_attribute("aria-label", re.compile("at most 10 were open"))
    expect(page.get_by_text("fcrepo-lint backfill")).to_be_visible()
    audit(page, "dark")
    follow(page, "/books")
    expect(page.get_by_role("heading", level=1)).to_have_text("2 findings")

    page.get_by_label("Search", exact=True).press_sequentially("page ONE\n")
    expect(page.get_by_role("heading", level=1)).to_have_text("1 finding")
    expect(page.get_by_role("link", name="Page one")).to_have_attribute(
        "href", "https://library.example/rest/books/page1"
    )
    follow(page, "History")
    expect(page.locator("section").last.locator(".level")).to_have_text(["Resolved", "Opened"])
    follow(page, "SET001")
    expect(page.get_by_text("Add its files, or delete the set.")).to_be_visible()
    audit(page, "light")
    follow(page, "Rules")
    audit(page, "dark")
    assert all(url.startswith(served.url) for url in page.requested)

    report = tmp_path / "report.html"
    report.write_text(served.command("findings", "--format", "html").stdout)
    history = f"{served.url}/resource?path={quote('/maps/' + HOSTILE)}"
    for url in (f"{served.url}/findings", f"{served.url}/findings?q={quote(HOSTILE)}", history, report.as_uri()):
        page.requested.clear()
        page.goto(url)
        expect(page.get_by_text(HOSTILE, exact=True).first).to_be_visible()
        assert len(page.requested) == 1
        audit(page, "light")
    page.get_by_role("link", name="SET001").first.click()
    expect(page.locator(":target")).to_contain_text("empty-file-set")
