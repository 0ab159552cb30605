"""Books on the Fedora in memory, in the shapes that ActiveFedora, Valkyrie and Plastron write."""

MODEL = "<info:fedora/fedora-system:def/model#hasModel>"


def chain(places, pages):
    nexts = [f"; iana:next <{place}>" for place in places[1:]] + [""]
    return [
        f"<{place}> ore:proxyFor <{page[1:]}> {then} ." for place, page, then in zip(places, pages, nexts, strict=True)
    ]


def ends(places):
    return f"<> iana:first <{places[0]}> ; iana:last <{places[-1]}> ." if places else ""


class Book:
    def __init__(self, world, path="/book", pages=3):
        self.world, self.path, self.pages, self._count = world, path, [], 0
        self.begin()
        for _ in range(pages):
            self.add_page()

    def put(self, *arguments):
        self.world.write("put", *arguments)

    def new_page(self):
        self._count += 1
        page = f"/sets{self.path}-{self._count}"
        self.write_set(page)
        return page

    def add_page(self, page=None):
        page = page or self.new_page()
        self.attach(page)
        self.set_order([*self.pages, page])

    def remove_page(self, page):
        self.set_order([each for each in self.pages if each != page])
        self.detach(page)

    def set_order(self, pages):
        self.pages = pages
        self.write_order()

    def begin(self):
        self.write_order()

    def attach(self, page):
        pass

    def detach(self, page):
        pass

    def write_set(self, page):
        self.put(page, f"<> a hydra:FileSet ; pcdm:hasFile <{page[1:]}/scan> .")
        self.put(f"{page}/scan", '<> a pcdm:File, pcdmuse:OriginalFile ; premis:hasFormatName "PDF" .', "binary")

    @property
    def thumbnail(self):
        return f"<> ebucore:hasRelatedImage <{self.pages[0][1:]}> ." if self.pages else ""


class ActiveFedoraBook(Book):
    profile = "hyrax"

    def begin(self):
        self.put(self.path, "<> a hydra:Work .")
        self.world.write("create", f"{self.path}/members", "indirect")

    def attach(self, page):
        self.put(self._proxy(page), f"<> a ore:Proxy ; ore:proxyFor <{page[1:]}> .")

    def detach(self, page):
        self.world.write("delete", self._proxy(page))

    def write_order(self, *, is_copied=True):
        places = [f"{self.path[1:]}/list_source#{page.rpartition('/')[2]}" for page in self.pages]
        model = f'<> {MODEL} "ActiveFedora::Aggregation::ListSource" .'
        self.put(
            f"{self.path}/list_source", " ".join([model, ends(places), *(chain(places, self.pages) if places else ())])
        )
        if is_copied:
            self.put(self.path, f"<> a hydra:Work . {ends(places)} {self.thumbnail}")

    def _proxy(self, page):
        return f"{self.path}/members/{page.rpartition('/')[2]}"


class ValkyrieBook(Book):
    profile = "valkyrie"

    def write_set(self, page):
        self.put(page, f'<> {MODEL} "Hyrax::FileSet" ; pcdm:hasFile <{page[1:]}-record> .')
        self.world.write("create", f"{page}/original", "binary")
        self.write_record(page)

    def write_record(self, page, size=5, name="-record"):
        self.put(
            page + name,
            f"""<> {MODEL} "Hyrax::FileMetadata" ; samvera:fileSetId <{page[1:]}> ; samvera:pcdmUse pcdmuse:OriginalFile ;
            samvera:fileIdentifier "fedora://host/rest{page}/original" ; premis:hasSize {size} ; premis:hasFormatName "PDF" .""",
        )

    def write_order(self):
        places = [f"#{page.rpartition('/')[2]}" for page in self.pages]
        nodes = chain(places, self.pages) if places else ()
        self.put(
            self.path,
            " ".join(["<> dcterms:isPartOf <http://elsewhere/admin> .", ends(places), self.thumbnail, *nodes]),
        )


class PlastronBook(Book):
    profile = "pcdm"

    def write_set(self, page):
        self.put(page, f"<> a pcdm:Object ; pcdm:memberOf <{self.path[1:]}> .")

    def write_order(self):
        places = [f"proxies{page}" for page in self.pages]
        for place, turtle in zip(places, chain(places, self.pages) if places else (), strict=True):
            written = self.world.fedora.resources.get(f"/{place}")
            before = written and set(written.statements)
            events = self.world.fedora.put(f"/{place}", f"<> a ore:Proxy . {turtle}")
            # Only the places that change are written.
            if before != self.world.fedora.resources[f"/{place}"].statements:
                self.world.unheard += [(path, "Update", self.world.time.true_time()) for path in events]
        members = "".join(f"<> pcdm:hasMember <{page[1:]}> . " for page in self.pages)
        self.put(self.path, f"<> a pcdm:Object . {members} {ends(places)}")
