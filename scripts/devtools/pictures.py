"""Makes the manual's pictures of the page, from a small Hyrax-shaped repository with a few faults in it."""

import shutil
import tempfile
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import Page, sync_playwright

from devtools.applications import ActiveFedoraWork
from devtools.depositor import Depositor
from devtools.fedora import QUICK_START, LocalFedora
from devtools.hyrax_repository import pairtree
from devtools.processes import free_port, wait_for
from devtools.worker import LocalWorker

DOCS = Path(__file__).parents[2] / "docs"
LOGIN = {"username": "curator", "password": "not a secret"}
APPLICATION = "https://digital.example.edu"
FIELD_NOTES = "Field notes, 1931"
# Each work's collection, and its number of pages.
_WORKS = {
    FIELD_NOTES: ("Botanical expeditions", 9),
    "Herbarium register, volume 2": ("Botanical expeditions", 4),
    "Harbour survey, 1902": ("Maps and charts", 3),
    "Letter from the lighthouse keeper": ("Coastal correspondence", 2),
    "Tide tables, 1911": ("Maps and charts", 2),
}


def path_of(title: str) -> str:
    return pairtree("/prod", title)


def deposit(depositor: Depositor) -> None:
    depositor.container("/prod")
    for title in {collection for collection, _ in _WORKS.values()}:
        depositor.container(path_of(title), f"a pcdm:Collection, hydra:Collection ; dcterms:title '{title}'")
    notes, register, survey, letter, _ = (_deposit_work(depositor, title) for title in _WORKS)
    for page in notes.pages[2:4]:
        depositor.delete(notes.original_of(page), purge=True)
    depositor.delete(notes.pages[6])
    place = register.place_of(register.pages[1])
    register.change(register.list_source, remove=[(place, "iana:next", register.place_of(register.pages[2]))])
    depositor.binary(survey.original_of(survey.pages[1]), b"", "image/tiff")
    depositor.describe(letter.original_of(letter.pages[0]), remove="ebucore:width '800'")


def _deposit_work(depositor: Depositor, title: str) -> ActiveFedoraWork:
    collection, pages = _WORKS[title]
    work = ActiveFedoraWork(depositor, path_of(title))
    work.create(("dcterms:title", f"'{title}'"))
    work.join(path_of(collection))
    for number in range(1, pages + 1):
        page = work.add_page(path_of(f"{title} {number}"))
        work.change(page, add=[(page, "dcterms:title", f"'Page {number}'")])
    return work


def worker_of(fedora: LocalFedora, folder: Path, listen: str) -> LocalWorker:
    return LocalWorker(
        fedora,
        folder,
        fedora={"public_url": "https://fedora.example.edu/rest"},
        rules={"profile": "hyrax"},
        timing={"settle": "200ms", "confirm": "1s", "confirm_slow": "1s"},
        links={"work": f"{APPLICATION}/concern/works/{{id}}", "collection": f"{APPLICATION}/collections/{{id}}"},
        server={"listen": listen, "actions": True, **LOGIN},
    )


def take_pictures(page: Page, url: str) -> None:
    def save(name: str, height: int) -> None:
        page.set_viewport_size({"width": 1100, "height": height})
        page.screenshot(path=DOCS / f"{name}.png")

    page.goto(url)
    save("page", 790)
    page.goto(f"{url}work?path={quote(path_of(FIELD_NOTES))}")
    save("page-work", 980)
    page.goto(f"{url}work?path={quote(path_of('Letter from the lighthouse keeper'))}")
    page.get_by_role("link", name="Waive", exact=True).click()
    page.get_by_label("Reason").fill("It will be scanned again in the spring.")
    save("page-waive", 480)


def main() -> None:
    listen = f"127.0.0.1:{free_port()}"
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalFedora("6.1.0", Path(folder, "fedora"), *QUICK_START) as fedora,
        worker_of(fedora, Path(folder), listen) as worker,
        sync_playwright() as playwright,
    ):
        deposit(Depositor(fedora.url, fedora.major))
        worker.start()
        Depositor(fedora.url, fedora.major).container("/prod/event")
        worker.command("backfill").check_returncode()
        wait_for(lambda: "No findings" in worker.command("findings", "--state", "pending").stdout, "the findings")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(http_credentials={"username": LOGIN["username"], "password": LOGIN["password"]})
        take_pictures(page, f"http://{listen}/")


if __name__ == "__main__":
    main()
