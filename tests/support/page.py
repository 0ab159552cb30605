"""The page through Flask's test client, on a simulated worker."""

import html
import re

from fcrepo_lint.daemon.monitor import Monitor
from fcrepo_lint.web.app import make_app
from fcrepo_lint.web.backend import Backend


def client_of(pipeline):
    return make_app(Backend.of(pipeline, Monitor(pipeline)), pipeline.settings.server).test_client()


def words(markup):
    """What a person reads in it."""
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", "", markup, flags=re.DOTALL)).split())


def read(client, address, **options):
    answer = client.get(address, follow_redirects=True, **options)
    assert answer.status_code == 200, words(answer.text)
    return words(answer.text)


def items(client, address, kind):
    """The words of each list item of that class."""
    found = re.findall(rf'<li class="{kind}[ "].*?</li>', client.get(address, follow_redirects=True).text, re.DOTALL)
    return list(map(words, found))


def stock(world):
    """Two collections and four books, of which three are broken. /notes has lost a page, and two others' files."""
    world.write("put", "/diaries", '<> a pcdm:Collection ; dcterms:title "Diaries" .')
    world.write("put", "/maps", '<> a pcdm:Collection ; dcterms:title "Maps" .')
    write_book(world, "notes", "Field notes", "diaries", pages=4, empty=[2, 4])
    write_book(world, "log", "A ship's log", "diaries", pages=1, empty=[1])
    write_book(world, "chart", "Harbour chart", "maps", pages=2, empty=[1, 2])
    write_book(world, "sound", "Tide tables", "maps", pages=1)
    world.write("delete", "/sets/notes3")
    world.run_until_quiet()
    return world


def write_book(world, name, title, collection, pages, empty=(), more=""):
    numbers = range(1, pages + 1)
    for number in numbers:
        write_page(world, f"{name}{number}", f"Page {number}", has_file=number not in empty)
    order = " ".join(
        f"<#{each}> ore:proxyFor <sets/{name}{each}> {f'; iana:next <#{each + 1}>' if each < pages else ''} ."
        for each in numbers
    )
    own = f'<> a pcdmworks:Work ; dcterms:title """{title}""" ; pcdm:memberOf <{collection}> ; iana:first <#1> .'
    world.write("put", f"/{name}", f"{own} {order} {more}")


def write_page(world, name, title, *, has_file, is_announced=True):
    link = f"; pcdm:hasFile <scans/{name}>" if has_file else ""
    if has_file:
        world.write(
            "put", f"/scans/{name}", "<> a pcdm:File, pcdmuse:OriginalFile .", "binary", is_announced=is_announced
        )
    turtle = f'<> a pcdmworks:FileSet ; dcterms:title """{title}""" {link} .'
    world.write("put", f"/sets/{name}", turtle, is_announced=is_announced)
