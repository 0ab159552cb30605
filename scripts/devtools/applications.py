"""Works in the shapes that ActiveFedora, Valkyrie and Plastron write, and in the order in which they write them.

They follow the applications' source code and their sites' data. The applications themselves are not run.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import count, pairwise

from devtools.depositor import Depositor

MODEL = "<info:fedora/fedora-system:def/model#hasModel>"
ACL = "http://www.w3.org/ns/auth/acl#"
UNMAPPED = "http://example.com/predicate/"
IMAGE_SIZE = "ebucore:width '800' ; ebucore:height '600'"
FORMAT_NAME = "premis:hasFormatName 'Tagged Image File Format'"
CONTENT = b"pixels"

# Three terms of Turtle, except that one which begins with a slash is a path.
Triple = tuple[str, str, str]


class Work(ABC):
    profile: str

    def __init__(self, depositor: Depositor, path: str, pause: Callable[[], None] = lambda: None) -> None:
        """`pause` is called wherever one background job ends and the next may be long in coming."""
        self.depositor, self.path, self.pause = depositor, path, pause
        self.pages: list[str] = []
        self._stated: set[Triple] = set()
        self._written: dict[str, set[Triple]] = {}
        self._numbers = count(1)

    @abstractmethod
    def create(self, *statements: tuple[str, str]) -> None:
        """Each statement is a predicate and an object."""

    @abstractmethod
    def add_page(self, page: str | None = None) -> str:
        """A new set with its file, at the end of the order."""

    @abstractmethod
    def set_pages(self, pages: Sequence[str]) -> None:
        """Makes these sets its members, in this order."""

    @abstractmethod
    def place_of(self, page: str) -> str:
        """The path, perhaps with a # part, of the place that names this page."""

    @abstractmethod
    def original_of(self, page: str) -> str:
        """The path of its File."""

    def remove_page(self, page: str) -> None:
        self.set_pages([each for each in self.pages if each != page])
        self.delete_set(page)

    def delete_set(self, page: str) -> None:
        self.depositor.delete(page)

    def delete(self) -> None:
        for page in [each for each in reversed(self.pages) if not each.startswith(f"{self.path}/")]:
            self.remove_page(page)
        self.depositor.delete(self.path)

    def change(self, path: str, *, add: Sequence[Triple] = (), remove: Sequence[Triple] = ()) -> None:
        self._write(path, self._written[path] - {*remove} | {*add})

    def _write(self, path: str, triples: set[Triple]) -> None:
        """Creates the resource, or else sends only what differs from the last time."""
        before = self._written.get(path)
        if before is None:
            self.depositor.container(path, self._turtle(path, triples))
        elif before != triples:
            removed = {triple for triple in before - triples if not self._is_stripped(triple[2])}
            self.depositor.update(path, add=self._whole(triples - before), remove=self._whole(removed))
        self._written[path] = set(triples)

    def _is_stripped(self, value: str) -> bool:
        """Before Fedora 6, the links to a resource go with it, and a request that names it is refused."""
        is_link = value.startswith("/") and "#" not in value
        return is_link and self.depositor.major < 6 and not self.depositor.exists(value)

    def _turtle(self, path: str, triples: set[Triple]) -> str:
        """Without its first subject, which is the resource itself."""
        first = min(each for each in triples if each[0] == path)
        return " . ".join(filter(None, [self._whole({first}).partition(" ")[2], self._whole(triples - {first})]))

    def _whole(self, triples: set[Triple]) -> str:
        def term(text: str) -> str:
            path, mark, fragment = text.partition("#")
            return f"<{self.depositor.url(path)}{mark}{fragment}>" if text.startswith("/") else text

        return " . ".join(" ".join(map(term, triple)) for triple in sorted(triples))

    def _chain(self) -> set[Triple]:
        places = [self.place_of(page) for page in self.pages]
        return {
            *((place, "ore:proxyFor", page) for place, page in zip(places, self.pages, strict=True)),
            *((one, "iana:next", other) for one, other in pairwise(places)),
            *((other, "iana:prev", one) for one, other in pairwise(places)),
        }

    def _ends(self, subject: str) -> set[Triple]:
        ends = zip(("iana:first", "iana:last"), self.pages[:1] + self.pages[-1:], strict=False)
        return {(subject, predicate, self.place_of(page)) for predicate, page in ends}

    def _representatives(self) -> set[Triple]:
        predicates = ("ebucore:hasRelatedImage", "ebucore:hasRelatedMediaFragment")
        return {(self.path, predicate, page) for predicate in predicates for page in self.pages[:1]}

    def _new_path(self) -> str:
        return f"{self.path}-{next(self._numbers)}"


class HyraxWork(Work):
    """Hyrax adds a page in four background jobs, whichever of its two back ends does the writing."""

    def add_page(self, page: str | None = None) -> str:
        page = self.create_set(page)
        self.pause()
        self.set_pages([*self.pages, page])
        self.pause()
        self.ingest(page)
        self.pause()
        self.characterize(page)
        return page

    @abstractmethod
    def create_set(self, page: str | None = None) -> str: ...

    @abstractmethod
    def ingest(self, page: str) -> None: ...

    @abstractmethod
    def characterize(self, page: str) -> None: ...


class ActiveFedoraWork(HyraxWork):
    profile = "hyrax"

    def __init__(self, depositor: Depositor, path: str, pause: Callable[[], None] = lambda: None) -> None:
        super().__init__(depositor, path, pause)
        self.list_source = f"{path}/list_source"
        self._places: dict[str, str] = {}
        self._node_numbers = count(1)

    def create(self, *statements: tuple[str, str]) -> None:
        own = [("a", "hydra:Work"), ("a", "pcdm:Object"), (MODEL, "'GenericWork'"), *statements]
        self._stated = {(self.path, *each) for each in [*own, self._access_control(self.path)]}
        self._write(self.path, self._stated)

    def join(self, collection: str) -> None:
        self.depositor.indirect_container(f"{self.path}/member_of_collections", self.path, "pcdm:memberOf")
        self._write_proxy(f"{self.path}/member_of_collections/1", collection)

    def create_set(self, page: str | None = None) -> str:
        page = page or self._new_path()
        own = [("a", "hydra:FileSet"), ("a", "pcdm:Object"), (MODEL, "'FileSet'"), self._access_control(page)]
        self._write(page, {(page, *each) for each in own})
        return page

    def ingest(self, page: str) -> None:
        self.depositor.direct_container(f"{page}/files", page)
        self.depositor.file(self.original_of(page), "a pcdm:File, pcdmuse:OriginalFile", CONTENT, "image/tiff")
        self.depositor.version(self.original_of(page))

    def characterize(self, page: str) -> None:
        measures = f"ebucore:fileSize '{len(CONTENT)}' ; nfo:hashValue '{hashlib.md5(CONTENT).hexdigest()}'"
        self.depositor.describe(self.original_of(page), f"{FORMAT_NAME} ; {IMAGE_SIZE} ; {measures}")

    def original_of(self, page: str) -> str:
        return f"{page}/files/original"

    def set_pages(self, pages: Sequence[str]) -> None:
        before = self.pages
        if pages and self.list_source not in self._written:
            self.depositor.indirect_container(f"{self.path}/members", self.path)
        for page in (page for page in pages if page not in before):
            self.attach(page)
        self.write_list_source(pages)
        self._write(self.path, self._stated | self._ends(self.path) | self._representatives())
        for page in (page for page in before if page not in pages):
            self.detach(page)

    def attach(self, page: str) -> None:
        self._write_proxy(self._proxy_of(page), page)

    def detach(self, page: str) -> None:
        self.depositor.delete(self._proxy_of(page), purge=True)

    def write_list_source(self, pages: Sequence[str]) -> None:
        """Unless pages are only added at the end, all its nodes are new. The old ones stay, and cannot be reached."""
        if self.pages != list(pages[: len(self.pages)]):
            self._places.clear()
        self.pages = list(pages)
        for page in (page for page in pages if page not in self._places):
            self._places[page] = f"{self.list_source}#g{next(self._node_numbers)}"
        places, own = set(self._places.values()), self.list_source
        old = {each for each in self._written.get(own, ()) if each[0] != own and each[0] not in places}
        listed = {(own, "dcterms:hasPart", place) for place in places}
        owned = {(place, "ore:proxyIn", self.path) for place in places}
        model = (own, MODEL, "'ActiveFedora::Aggregation::ListSource'")
        self._write(own, {model} | self._ends(own) | listed | owned | self._chain() | old)

    def place_of(self, page: str) -> str:
        return self._places[page]

    def _proxy_of(self, page: str) -> str:
        return f"{self.path}/members/{page.rpartition('/')[2]}"

    def _write_proxy(self, path: str, target: str) -> None:
        links = f"ore:proxyIn {self.depositor.ref(self.path)} ; ore:proxyFor {self.depositor.ref(target)}"
        self.depositor.container(path, f"a ore:Proxy ; {MODEL} 'ActiveFedora::Aggregation::Proxy' ; {links}")

    def _access_control(self, path: str) -> tuple[str, str]:
        self.depositor.container(f"{path}-acl", f"{MODEL} 'Hydra::AccessControl'")
        return f"<{ACL}accessControl>", f"{path}-acl"


class ValkyrieWork(HyraxWork):
    profile = "valkyrie"

    def create(self, *statements: tuple[str, str]) -> None:
        self._stated = {(self.path, *each) for each in [(MODEL, "'Monograph'"), *statements]}
        self._write(self.path, self._stated)

    def create_set(self, page: str | None = None) -> str:
        page = page or self._new_path()
        self._write(page, {(page, MODEL, "'Hyrax::FileSet'")})
        return page

    def ingest(self, page: str) -> None:
        self.depositor.binary(f"{page}/original", CONTENT, "application/octet-stream")
        self.add_record(page, self.original_of(page), f"{page}/original")

    def add_record(self, page: str, record: str, binary: str, use: str = "OriginalFile") -> None:
        identifier = self.depositor.url(binary).replace("http:", "fedora:", 1)
        own = [
            (MODEL, "'Hyrax::FileMetadata'"),
            ("samvera:pcdmUse", f"pcdmuse:{use}"),
            ("samvera:fileSetId", page),
            ("samvera:fileIdentifier", f"'{identifier}'^^<{UNMAPPED}valkyrie_id>"),
            ("ebucore:hasMimeType", "'image/tiff'"),
            # Fedora 4 keeps premis:hasSize for itself.
            (
                "ebucore:fileSize" if self.depositor.major == 4 else "premis:hasSize",
                f"'{len(CONTENT)}'^^<{UNMAPPED}valkyrie_int>",
            ),
        ]
        self._write(record, {(record, *each) for each in own})
        self.change(page, add=[(page, "pcdm:hasFile", record)])

    def characterize(self, page: str) -> None:
        record = self.original_of(page)
        found = (each.split(" ", 1) for each in f"{FORMAT_NAME} ; {IMAGE_SIZE}".split(" ; "))
        self.change(record, add=[(record, predicate, value) for predicate, value in found])

    def original_of(self, page: str) -> str:
        return f"{page}-file"

    def set_pages(self, pages: Sequence[str]) -> None:
        self.pages = list(pages)
        self._write(self.path, self._stated | self._ends(self.path) | self._chain() | self._representatives())

    def place_of(self, page: str) -> str:
        return f"{self.path}#{page.rpartition('/')[2]}"

    def delete_set(self, page: str) -> None:
        self.depositor.delete(page)
        self.depositor.delete(self.original_of(page))

    def _write(self, path: str, triples: set[Triple]) -> None:
        """Valkyrie always sends the whole resource."""
        self._written.pop(path, None)
        super()._write(path, triples)


class PlastronWork(Work):
    profile = "pcdm"

    def create(self, *statements: tuple[str, str]) -> None:
        self._stated = {(self.path, *each) for each in [("a", "pcdm:Object"), *statements]}
        with self.depositor.transaction():
            self._write(self.path, self._stated)
            self.depositor.container(f"{self.path}/m")
            self.depositor.container(f"{self.path}/x")

    def add_page(self, page: str | None = None) -> str:
        page = page or f"{self.path}/m/{self._new_path().rpartition('/')[2]}"
        with self.depositor.transaction():
            self.depositor.container(page, "a pcdm:Object, <http://purl.org/spar/fabio/Page>")
            self.depositor.container(f"{page}/f")
            stated = f"a pcdm:File, pcdmuse:PreservationMasterFile ; pcdm:fileOf {self.depositor.ref(page)}"
            self.depositor.file(self.original_of(page), stated, CONTENT, "image/tiff")
            self.depositor.edit(page, f"pcdm:hasFile {self.depositor.ref(self.original_of(page))}")
            self._set_pages([*self.pages, page])
        self.pause()
        return page

    def original_of(self, page: str) -> str:
        return f"{page}/f/tiff"

    def set_pages(self, pages: Sequence[str]) -> None:
        with self.depositor.transaction():
            self._set_pages(pages)

    def place_of(self, page: str) -> str:
        return f"{self.path}/x/{page.rpartition('/')[2]}"

    def _set_pages(self, pages: Sequence[str]) -> None:
        before, self.pages = self.pages, list(pages)
        typed = {place: {(place, "a", "ore:Proxy")} for place in map(self.place_of, pages)}
        # Fedora 4 refuses a link to what does not exist yet.
        for page in (page for page in pages if page not in before):
            self._write(self.place_of(page), typed[self.place_of(page)])
            self.depositor.edit(page, f"pcdm:memberOf {self.depositor.ref(self.path)}")
        for triple in self._chain():
            typed[triple[0]].add(triple)
        for place, triples in typed.items():
            self._write(place, triples | {(place, "ore:proxyIn", self.path)})
        members = {(self.path, "pcdm:hasMember", page) for page in pages}
        self._write(self.path, self._stated | members | self._ends(self.path))
        for page in (page for page in before if page not in pages):
            self.depositor.delete(self.place_of(page), purge=True)
            del self._written[self.place_of(page)]
            if self.depositor.exists(page):
                self.depositor.edit(page, remove=f"pcdm:memberOf {self.depositor.ref(self.path)}")
