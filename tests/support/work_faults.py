"""A fault for each rule on works, to stage on a real Fedora.

Each is a generator. It deposits something healthy and yields; breaks it and yields the findings to expect; and mends it.
"""

from devtools.applications import (
    CONTENT,
    FORMAT_NAME,
    IMAGE_SIZE,
    UNMAPPED,
    ActiveFedoraWork,
    HyraxWork,
    PlastronWork,
    ValkyrieWork,
    Work,
)

FAULTS = []


def fault(application=Work, pages=1, *, needs_dangling_links=False):
    """Fedora 4 has no dangling links: it removes them with their target."""

    def register(stage):
        def staged(work):
            for _ in range(pages):
                work.add_page()
            return stage(work, work.depositor)

        def applies(kind, major):
            return issubclass(kind, application) and (major >= 6 or not needs_dangling_links)

        FAULTS.append((stage.__name__, applies, staged))

    return register


def restate(work, add=(), remove=()):
    """Changes what the File of its first page states. Each statement is a predicate, a space and an object."""
    file = work.original_of(work.pages[0])
    if isinstance(work, ValkyrieWork):
        added, removed = ([(file, *each.split(" ", 1)) for each in which] for which in (add, remove))
        work.change(file, add=added, remove=removed)
    else:
        work.depositor.describe(file, " ; ".join(add), " ; ".join(remove))
    return file


def change_media_type(work, old, new):
    if isinstance(work, ValkyrieWork):
        stated = [f"ebucore:hasMimeType '{new}'", "ebucore:filename 'scan.tif'"]
        return restate(work, stated, [f"ebucore:hasMimeType '{old}'"])
    headers = {"Content-Type": new, "Content-Disposition": 'attachment; filename="scan.tif"'}
    work.depositor.request("PUT", file := work.original_of(work.pages[0]), data=CONTENT, headers=headers)
    return file


@fault(pages=3)
def page_deleted_behind_its_back(work, site):
    first, lost, last = work.pages
    yield
    work.delete_set(lost)
    yield [f"{'WORK001' if site.major >= 6 else 'WORK002'} {work.path}"]
    work.set_pages([first, last])


@fault(pages=2)
def order_that_loops(work, site):
    first, last = map(work.place_of, work.pages)
    document, back = last.partition("#")[0], [(last, "iana:next", first)]
    yield
    work.change(document, add=back)
    yield [f"WORK002 {work.path}"]
    work.change(document, remove=back)


@fault(PlastronWork, pages=3)
def place_deleted(work, site):
    first, lost, last = map(work.place_of, work.pages)
    yield
    site.delete(lost)
    yield [f"WORK002 {work.path}"]
    work.change(first, add=[(first, "iana:next", last)], remove=[(first, "iana:next", lost)])


@fault(ActiveFedoraWork, pages=2)
def list_source_edited(work, site):
    pages = work.pages
    yield
    work.write_list_source(pages[:1])
    yield [f"WORK003 {work.path}"]
    work.write_list_source(pages)


@fault(ActiveFedoraWork)
def proxy_added(work, site):
    site.container(child := f"{work.path}-child", "a pcdm:Object")
    yield
    work.attach(child)
    yield [f"WORK003 {work.path}"]
    work.detach(child)


@fault(ActiveFedoraWork)
def proxy_removed(work, site):
    page, owner = work.pages[0], f"{work.path}-owner"
    site.container(owner, "a pcdm:Object")
    site.indirect_container(f"{owner}/members", owner)
    site.container(f"{owner}/members/1", f"ore:proxyFor {site.ref(page)}")
    site.delete(work.path)
    yield
    site.delete(f"{owner}/members/1")
    yield [f"SET005 {page}"]
    site.container(f"{owner}/members/2", f"ore:proxyFor {site.ref(page)}")


@fault(needs_dangling_links=True)
def thumbnail_deleted(work, site):
    site.container(cover := f"{work.path}-cover")
    work.change(work.path, add=[(work.path, "ebucore:hasRelatedImage", cover)])
    yield
    site.delete(cover)
    yield [f"WORK004 {work.path}"]
    work.change(work.path, remove=[(work.path, "ebucore:hasRelatedImage", cover)])


@fault(HyraxWork)
def no_representative(work, site):
    links = [(work.path, f"ebucore:hasRelated{name}", work.pages[0]) for name in ("Image", "MediaFragment")]
    yield
    work.change(work.path, remove=links)
    yield [f"WORK005 {work.path}"]
    work.change(work.path, add=links[:1])


@fault(pages=0)
def emptied(work, site):
    site.container(child := f"{work.path}-child", "a pcdm:Object")
    work.set_pages([child])
    yield
    work.set_pages([])
    yield [f"WORK006 {work.path}"]
    work.set_pages([child])


@fault(HyraxWork, pages=2)
def work_deleted_behind_its_back(work, site):
    yield
    site.delete(work.path)
    yield [f"SET005 {page}" for page in work.pages]
    heir = type(work)(site, f"{work.path}-heir")
    heir.create()
    heir.set_pages(work.pages)


@fault(HyraxWork)
def no_original(work, site):
    predicate = "samvera:pcdmUse" if isinstance(work, ValkyrieWork) else "a"
    original, service = [f"{predicate} pcdmuse:OriginalFile"], [f"{predicate} pcdmuse:ServiceFile"]
    yield
    restate(work, service, original)
    yield [f"SET006 {work.pages[0]}"]
    restate(work, original, service)


@fault(ActiveFedoraWork)
def second_original(work, site):
    page = work.pages[0]
    site.file(second := f"{page}/files/second", f"a pcdm:File ; {FORMAT_NAME}")
    yield
    site.describe(second, "a pcdmuse:OriginalFile")
    yield [f"SET007 {page}"]
    site.delete(second)


@fault(ValkyrieWork)
def second_record_of_an_original(work, site):
    page, record = work.pages[0], f"{work.path}-second"
    yield
    work.add_record(page, record, f"{page}/original")
    yield [f"SET007 {page}", f"FILE015 {record}"]
    work.change(page, remove=[(page, "pcdm:hasFile", record)])
    site.delete(record)


@fault(ValkyrieWork)
def binary_without_a_record(work, site):
    page = work.pages[0]
    yield
    site.binary(f"{page}/master", CONTENT)
    yield [f"SET008 {page}"]
    work.add_record(page, f"{page}-master", f"{page}/master", "ServiceFile")


@fault()
def error_page_saved(work, site):
    yield
    yield [f"FILE014 {change_media_type(work, 'image/tiff', 'text/html')}"]
    change_media_type(work, "text/html", "image/tiff")


@fault(HyraxWork)
def never_characterized(work, site):
    yield
    yield [f"FILE015 {restate(work, remove=[FORMAT_NAME])}"]
    restate(work, [FORMAT_NAME])


@fault(ValkyrieWork)
def record_of_other_bytes(work, site):
    right, wrong = ([f"premis:hasSize '{size}'^^<{UNMAPPED}valkyrie_int>"] for size in (len(CONTENT), 999))
    yield
    yield [f"FILE016 {restate(work, wrong, right)}"]
    site.binary(f"{work.pages[0]}/original", b"x" * 999, "application/octet-stream")


@fault()
def generic_media_type(work, site):
    yield
    yield [f"FILE017 {change_media_type(work, 'image/tiff', 'application/octet-stream')}"]
    change_media_type(work, "application/octet-stream", "image/tiff")


@fault(HyraxWork)
def image_without_size(work, site):
    width = IMAGE_SIZE.split(" ; ")[:1]
    yield
    yield [f"FILE018 {restate(work, remove=width)}"]
    restate(work, width)


@fault(PlastronWork)
def file_of_nothing(work, site):
    yield
    yield [f"LINK004 {restate(work, remove=[f'pcdm:fileOf {site.ref(work.pages[0])}'])}"]
    restate(work, [f"pcdm:fileOf {site.ref(work.pages[0])}"])


@fault(HyraxWork, needs_dangling_links=True)
def parent_deleted(work, site):
    site.container(parent := f"{work.path}-parent", "a pcdm:Collection")
    predicate = f"<{UNMAPPED}member_of_collection_ids>" if isinstance(work, ValkyrieWork) else "dcterms:isPartOf"
    work.change(work.path, add=[(work.path, predicate, parent)])
    yield
    site.delete(parent)
    yield [f"LINK002 {work.path}"]
    work.change(work.path, remove=[(work.path, predicate, parent)])
