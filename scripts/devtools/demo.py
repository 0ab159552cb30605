"""A book is deposited with faults, and then mended, while the worker watches."""

import os
import signal
import sys
import tempfile
import time
from pathlib import Path

from devtools.depositor import Depositor
from devtools.fedora import LOGIN, QUICK_START, LocalFedora
from devtools.processes import free_port, wait_for
from devtools.worker import COMMAND, LocalWorker
from fcrepo_lint.output.terminal import console, line

IMAGE = "a pcdm:File, pcdmff:Image, pcdmuse:ServiceFile"
out = console()


class NoticePrinter:
    """Prints the notices that the worker writes to its file sink."""

    def __init__(self, worker: LocalWorker) -> None:
        self._worker, self._shown = worker, 0
        self._open: set[str] = set()

    def step(self, text: str) -> None:
        out.print("", line((text, "bold")), sep="\n")

    def run(self, command: str) -> None:
        if (result := self._worker.command(command)).returncode:
            raise RuntimeError(result.stderr)

    def until_open(self, *faults: str) -> None:
        """Notices are not counted: a Fedora that stalls for longer than `confirm` makes a page open and resolve."""
        wait_for(
            lambda: self.new_notices() == set(faults),
            lambda: f"these to be open: {list(faults)}. The log says:\n{self._worker.log_text()}",
        )

    def new_notices(self) -> set[str]:
        """Returns what is open after them, each as "SET001 /page"."""
        for notice in [each for each in self._worker.notices() if "rule" in each["data"]][self._shown :]:
            self._shown += 1
            finding = notice["data"]
            fault = f"{finding['rule']} {finding['path']}"
            if notice["type"] == "finding.opened":
                self._open.add(fault)
                out.print(line(("  opened    ", "red"), (f"{finding['rule']:<8} ", "bold"), finding["path"]))
                out.print(line(" " * 21, (finding["message"], "dim")))
            else:
                self._open.discard(fault)
                out.print(line(("  resolved  ", "green"), (f"{finding['rule']:<8} ", "bold"), finding["path"]))
        return self._open


def deposit_and_mend(book: Depositor, show: NoticePrinter) -> None:
    def add_page(number: int) -> None:
        page, place = book.ref(f"/book/page{number}"), f"<#{number}>"
        book.file_set(f"/book/page{number}", f"a pcdmworks:FileSet ; pcdm:memberOf {book.ref('/book')}")
        way_in = f"<#{number - 1}> iana:next" if number > 1 else "<> iana:first"
        book.update("/book", f"<> pcdm:hasMember {page} . {way_in} {place} . {place} ore:proxyFor {page}")

    def scan(path: str, statements: str = IMAGE, content: bytes = b"pixels") -> None:
        book.file(path, statements, content, "image/jp2")

    show.step("One fault is older than the worker, so no event will announce it. `fcrepo-lint backfill` finds it.")
    show.run("backfill")
    show.until_open("SET001 /old-map")

    show.step("Depositing a book. Page 1 is healthy; the ingest fails on pages 2, 3 and 4.")
    book.container("/book", "a pcdm:Object ; dcterms:title 'A Small Book'")
    add_page(1)
    scan("/book/page1/files/image")
    add_page(2)
    add_page(3)
    book.binary("/book/page3/files/image", b"pixels", "image/jp2")
    add_page(4)
    scan("/book/page4/files/image", content=b"")
    show.until_open(
        "SET001 /old-map", "SET001 /book/page2", "FILE001 /book/page3/files/image", "FILE009 /book/page4/files/image"
    )

    show.step("Mending them: the map and page 2 get images, page 3's gets its type, and page 4's is uploaded again.")
    scan("/old-map/files/image")
    scan("/book/page2/files/image")
    book.describe("/book/page3/files/image", IMAGE)
    book.binary("/book/page4/files/image", b"pixels", "image/jp2")
    show.until_open()

    show.step("Someone deletes page 3, straight from Fedora.")
    book.delete("/book/page3")
    show.until_open("WORK001 /book")

    show.step("Someone deletes the image of page 1.")
    book.delete("/book/page1/files/image", purge=True)
    show.until_open("WORK001 /book", "SET001 /book/page1")

    show.step("Both are put back.")
    book.request("DELETE", "/book/page3/fcr:tombstone")
    add_page(3)
    scan("/book/page3/files/image")
    scan("/book/page1/files/image")
    show.until_open()


def keep_watching(fedora: LocalFedora, worker: LocalWorker, show: NoticePrinter) -> None:
    show.step("Both are still running, and new notices appear here. Ctrl-C stops them. In another terminal, try:")
    out.print(
        f"  curl -u {':'.join(LOGIN)} -X PUT -H 'Content-Type: text/turtle' \\\n"
        f"    -d '<> a <http://pcdm.org/works#FileSet> .' {fedora.url}/book/page5\n"
        f"  {COMMAND} findings --state all --config {worker.config}\n"
        f"Or open http://{worker.settings['server']['listen']}/ in a browser.\n"
    )
    while worker.process and worker.process.poll() is None:
        show.new_notices()
        time.sleep(0.25)
    raise RuntimeError(f"The worker stopped. Its log says:\n{worker.log_text()}")


def run(folder: Path, *, once: bool) -> None:
    version = os.environ.get("FEDORA_VERSION", "6.1.0")
    out.print(f"Starting Fedora {version}, which takes 10 to 30 seconds ...")
    page = f"127.0.0.1:{free_port()}"
    with (
        LocalFedora(version, folder / "fedora", *QUICK_START) as fedora,
        LocalWorker(fedora, folder, timing={"settle": "500ms", "confirm": "4s"}, server={"listen": page}) as worker,
    ):
        depositor = Depositor(fedora.url, fedora.major)
        depositor.warm_up()
        depositor.file_set("/old-map")
        worker.start()
        out.print(f"fcrepo-lint is watching {fedora.url}. Its page is at http://{page}/")
        show = NoticePrinter(worker)
        deposit_and_mend(depositor, show)
        if not once:
            keep_watching(fedora, worker, show)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _interrupt)
    try:
        with tempfile.TemporaryDirectory(prefix="fcrepo-lint-demo-") as folder:
            run(Path(folder), once="--once" in sys.argv)
    except KeyboardInterrupt:
        out.print("\nStopped.")
    except (RuntimeError, TimeoutError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _interrupt(*_: object) -> None:
    # A second Ctrl-C must not cut the cleaning up short.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    main()
