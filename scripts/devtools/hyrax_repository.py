"""A healthy repository in the shape that Hyrax gives one on ActiveFedora: pairtree paths, proxies and permissions.

python -m devtools.hyrax_repository http://127.0.0.1:8080/fcrepo/rest --works 100
"""

import argparse
import hashlib
from concurrent.futures import ThreadPoolExecutor

from devtools.applications import ACL, MODEL, ActiveFedoraWork
from devtools.depositor import Depositor

# How many pages the works have, in turn. Most have one file, and a few are books.
PAGES = (1, 1, 2, 1, 1, 3, 1, 1, 1, 8)
COLLECTIONS = 5
_THREADS = 4


def pairtree(top: str, name: str) -> str:
    """Such as /prod/02/87/0v/84/02870v844. The same name always gives the same path."""
    noid = hashlib.sha256(name.encode()).hexdigest()[:9]
    return "/".join([top, noid[:2], noid[2:4], noid[4:6], noid[6:8], noid])


def fill(depositor: Depositor, top: str, works: int) -> None:
    """Work number N is at `pairtree(top, "work N")`, and its pages at `pairtree(top, "work N page M")`, from 0."""
    depositor.container(top)
    depositor.container(pairtree(top, "admin set"), f"{MODEL} 'AdminSet' ; dcterms:title 'Default Admin Set'")
    for number in range(COLLECTIONS):
        stated = f"a pcdm:Collection, hydra:Collection ; {MODEL} 'Collection' ; dcterms:title 'Collection {number}'"
        depositor.container(pairtree(top, f"collection {number}"), stated)

    def deposit(number: int) -> None:
        _deposit_work(Depositor(depositor.base, depositor.major, depositor.under), top, number)

    # Fedora 4 fails when two writers make the same pairtree node.
    with ThreadPoolExecutor(_THREADS if depositor.major >= 6 else 1) as pool:
        list(pool.map(deposit, range(works)))


def _deposit_work(depositor: Depositor, top: str, number: int) -> None:
    work = ActiveFedoraWork(depositor, pairtree(top, f"work {number}"))
    work.create(("dcterms:title", f"'Work {number}'"), ("dcterms:isPartOf", pairtree(top, "admin set")))
    work.join(pairtree(top, f"collection {number % COLLECTIONS}"))
    for page in range(PAGES[number % len(PAGES)]):
        work.add_page(pairtree(top, f"work {number} page {page}"))
    for path in [work.path, *work.pages]:
        for mode, agent in (("Read", "group#public"), ("Write", "person#depositor")):
            granted = f"<{ACL}mode> <{ACL}{mode}> ; <{ACL}agent> <http://projecthydra.org/ns/auth/{agent}>"
            depositor.container(
                f"{path}-acl/{mode}",
                f"{MODEL} 'Hydra::AccessControls::Permission' ; <{ACL}accessTo> {depositor.ref(path)} ; {granted}",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description="Fills a local Fedora as Hyrax would.")
    parser.add_argument("url")
    parser.add_argument("--major", type=int, default=6, help="Fedora's major version")
    parser.add_argument("--top", default="/prod")
    parser.add_argument("--works", type=int, default=100)
    options = parser.parse_args()
    fill(Depositor(options.url, options.major), options.top, options.works)


if __name__ == "__main__":
    main()
