"""Deposits with a fault for every rule that can be staged on Fedora 6, and with all that is awkward on disk."""

import random
import unicodedata
from contextlib import suppress

from devtools.applications import CONTENT, UNMAPPED, ActiveFedoraWork, PlastronWork, ValkyrieWork
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP

OPT_IN = "FILE015,FILE018,SET005,SET006,SET007,SET008,WORK003,WORK005,WORK006,LINK004"
ORIGINAL = "a pcdm:File, pcdmuse:OriginalFile"
NAMES = ["plain", "a b", "café", "100%", "c%20d", "x;y", "q?r"]
FILES = {
    "untyped": "",
    "implicit": "a pcdmuse:ServiceFile",
    "repeated": "a pcdm:File ; dcterms:created '1901', '1902'",
    "values": "a pcdm:File ; dcterms:extent 'big' ; dc:format 'tiff' ; dcterms:modified 'May' ; nfo:hashValue 'urn:md5:xyz'",
    "sizes": "a pcdm:File ; ebucore:fileSize '999'",
    "checksums": f"a pcdm:File ; nfo:hashValue '{'a' * 32}', '{'b' * 32}'",
    "kinds": "a pcdm:File, pcdmff:Image, pcdmff:Audio",
    "named": "a pcdm:File ; ebucore:filename 'scan.tif'",
    "links": "a pcdm:File, pcdm:Flie ; pcdm:hasMember <urn:x>",
    "original": ORIGINAL,
    "second": f"{ORIGINAL} ; premis:hasFormatName 'TIFF'",
}
_PREDICATES = [
    "pcdm:hasFile",
    "pcdm:hasMember",
    "pcdm:fileOf",
    "pcdm:memberOf",
    "ore:proxyFor",
    "iana:first",
    "iana:next",
]
_INDIRECT = " ; ldp:insertedContentRelation ore:proxyFor"
_MEMBERSHIPS = [
    ("files", "ldp:hasMemberRelation pcdm:hasFile", LDP.DirectContainer),
    ("members", "ldp:hasMemberRelation pcdm:hasMember", LDP.DirectContainer),
    ("parts", "ldp:isMemberOfRelation pcdm:memberOf", LDP.DirectContainer),
    ("proxies", f"ldp:hasMemberRelation pcdm:hasMember{_INDIRECT}", LDP.IndirectContainer),
    ("links", f"ldp:isMemberOfRelation pcdm:memberOf{_INDIRECT}", LDP.IndirectContainer),
]


def archival_group(site, path):
    site.container(path, "a pcdmworks:Work", FEDORA.ArchivalGroup)


def stage_plain(site, top="/pcdm", external=None):
    site.container(top, "a pcdm:Collection ; dcterms:title 'Maps'")
    work = f"{top}/work"
    members = ", ".join(site.ref(f"{top}/{name}") for name in ("set", "empty", "deleted", "purged", "never"))
    site.container(
        work,
        f"""a pcdmworks:Work ; dcterms:title 'Atlas' ; pcdm:memberOf {site.ref(top)} ; pcdm:hasMember {members} ;
        iana:first <#1> ; iana:last <#1> . <#1> ore:proxyFor {site.ref(f"{top}/set")}""",
    )
    for name in ("set", "empty", "deleted", "purged"):
        site.file_set(f"{top}/{name}")
    site.delete(f"{top}/deleted")
    site.delete(f"{top}/purged", purge=True)
    for name, statements in FILES.items():
        site.file(f"{top}/set/files/{name}", statements, media_type="image/tiff" if name == "second" else "text/plain")
    for name in NAMES:
        site.file(f"{top}/set/files/{name}", "a pcdm:File", b"")
    site.file(f"{top}/set/files/generic", "a pcdm:File ; ebucore:filename 'a.pdf'", b"%", "application/octet-stream")
    if external:
        site.external(f"{top}/set/files/external", external)
        site.describe(f"{top}/set/files/external", ORIGINAL)
    site.binary(f"{top}/skipped/level/stray é")
    site.file(f"{top}/disowned", f"a pcdm:File ; pcdm:fileOf {site.ref(f'{top}/set')}, {site.ref(f'{top}/deleted')}")
    _stage_links(site, top)
    _stage_group(site, f"{top}/group")


def _stage_links(site, top):
    binary, other, gone = (site.ref(f"{top}/{name}") for name in ("disowned", "set/files/plain", "deleted"))
    site.container(f"{top}/no-content", "a pcdm:File")
    site.container(f"{top}/no-work", "a pcdmworks:Work")
    site.container(f"{top}/typeless-set", "dc:title 'x'")
    site.container(f"{top}/broken", f"a pcdmworks:Work ; iana:first <#gone> ; ebucore:hasRelatedImage {gone}")
    site.container(f"{top}/é", "a pcdm:Object ; pcdm:hasFile [ dc:title 'blank' ]")
    look_alike = site.ref(unicodedata.normalize("NFD", f"{top}/é"))
    # Fedora 6 lists no links to these names, so a crawl of one path could not check them if they named no owner.
    owned = "a pcdmworks:FileSet ; pcdm:memberOf <http://example.org/work>"
    site.container(f"{top}/a b", f"{owned} ; pcdm:hasFile 'text', {gone}, {binary}, {other}, {look_alike}")
    site.binary(f"{top}/a b/unrecorded")
    site.container(f"{top}/100%", f"{owned} ; pcdm:hasFile {other}")
    site.binary(f"{top}/100%/unrecorded")
    # Fedora 6 gives an owner whose name needs encoding no membership.
    site.file_set(f"{top}/sé", owned)
    site.file(f"{top}/sé/files/lost")
    reverse = f"ldp:membershipResource {gone} ; ldp:isMemberOfRelation pcdm:memberOf"
    site.container(f"{top}/reverse", reverse, LDP.DirectContainer)
    site.container(f"{top}/reverse/member", "a pcdm:Object")
    site.file(f"{top}/nodes", "a pcdm:Object, pcdm:File ; dc:relation <#a> . <#a> dcterms:created 'soon'")


def _stage_group(site, group):
    archival_group(site, group)
    site.indirect_container(f"{group}/members", group)
    for name in ("whole", "emptied", "gone"):
        site.file_set(f"{group}/{name}")
        site.file(f"{group}/{name}/files/a b", ORIGINAL)
        site.container(f"{group}/members/{name}", f"ore:proxyFor {site.ref(f'{group}/{name}')}")
    site.delete(f"{group}/emptied/files/a b", purge=True)
    site.delete(f"{group}/gone")
    site.request("PUT", f"{group}/whole/fcr:acl", data=b"<#a> a <urn:x> .", headers={"Content-Type": "text/turtle"})
    site.version(group)
    site.binary(f"{group}/whole/files/later")


def stage_work(site, kind, top):
    """A healthy page, one whose set is lost, one whose file is lost, and one that was never attached."""
    site.container(top, "a pcdm:Collection")
    work = kind(site, f"{top}/work")
    work.create(("dcterms:title", "'Diary'"), ("pcdm:memberOf", top))
    pages = [work.add_page() for _ in range(3)]
    work.delete_set(pages[1])
    site.delete(work.original_of(pages[2]))
    if kind is not PlastronWork:
        work.create_set()
    return work


def stage_hyrax(site, top="/hyrax"):
    stage_work(site, ActiveFedoraWork, top)


def stage_plastron(site, top="/plastron"):
    stage_work(site, PlastronWork, top)


def stage_valkyrie(site, top="/valkyrie"):
    work = stage_work(site, ValkyrieWork, top)
    replaced, lost, misrecorded = work.add_page(), work.add_page(), work.add_page()
    # The replaced one disagrees with its record only if Fedora keeps no first version, which depends on timing.
    right, wrong = (f"premis:hasSize '{size}'^^<{UNMAPPED}valkyrie_int>" for size in (len(CONTENT), 999))
    site.edit(work.original_of(misrecorded), wrong, right)
    site.binary(f"{replaced}/original", b"other bytes")
    site.binary(f"{replaced}/unrecorded")
    site.delete(f"{lost}/original")
    site.edit(work.original_of(work.pages[0]), f"samvera:fileIdentifier '{site.url(f'{replaced}/original')}'")


def stage_islandora(site, top="/islandora"):
    site.container(top)
    site.file(f"{top}/2024-01/a photo.tif", f"{ORIGINAL} ; pcdm:fileOf <https://drupal.example/node/7>", b"")
    site.binary(f"{top}/2024-01/never described.tif")


def stage_avalon(site, top="/avalon"):
    site.container(top, "<info:fedora/fedora-system:def/model#hasModel> 'MasterFile'")
    site.binary(f"{top}/poster", b"")
    site.binary(f"{top}/waveform")


class RandomDeposit:
    """Fedora refuses some of its writes, such as one under a tombstone. That is part of the history.

    No resource is the file of two others, since either may then be named as its work. No binary is a proxy, since
    Fedora counts one only once its container has been edited.
    """

    def __init__(self, site, seed, names=NAMES):
        self._names = [*names, *"abcdefgh", "skipped/level"]
        self._site, self._chance, self.top = site, random.Random(seed), f"/seed-{seed}"
        self._is_group = seed % 3 == 0
        self._containers, self._binaries, self._listed = [self.top], [], set()

    def stage(self, steps):
        archival_group(self._site, self.top) if self._is_group else self._site.container(self.top)
        kinds = [self._container, self._membership, self._file, self._delete, self._version, self._edit]
        for step in self._chance.choices(kinds, [6, 3, 7, 1, 1, 2], k=steps):
            with suppress(RuntimeError, IndexError):
                step()

    def _links(self, predicates=_PREDICATES):
        links = ""
        for predicate in self._chance.sample(predicates, self._chance.randrange(3)):
            target = self._chance.choice([*self._containers, *self._binaries, f"{self.top}/never"])
            if predicate != "pcdm:hasFile" or not (target in self._listed or "/files" in target):
                links += f" ; {predicate} {self._site.ref(target)}"
                self._listed |= {target} if predicate == "pcdm:hasFile" else set()
        return links

    def _new(self, among):
        name = self._chance.choice(self._names)
        among.append(f"{self._chance.choice(self._containers)}/{name}")
        return among[-1]

    def _container(self):
        kind = self._chance.choice(
            ["pcdmworks:FileSet", "pcdmworks:Work", "pcdm:Collection", "pcdm:Object", "ore:Proxy"]
        )
        statements = f"a {kind}{self._links()}"
        self._site.container(self._new(self._containers), statements)

    def _membership(self):
        name, statements, kind = self._chance.choice(_MEMBERSHIPS)
        # Fedora 6 cannot serve one that has a space in its path.
        parent = self._chance.choice([each for each in self._containers if " " not in each])
        path, owner = f"{parent}/{name}{len(self._containers)}", self._site.ref(self._chance.choice(self._containers))
        self._site.container(path, f"ldp:membershipResource {owner} ; {statements}", kind)
        self._containers += [path] * 3

    def _file(self):
        statements = (self._chance.choice([*FILES.values()]) or "dc:title 'x'") + self._links(_PREDICATES[:4])
        self._site.file(self._new(self._binaries), statements, self._chance.choice([b"", b"bytes"]))

    def _delete(self):
        newer = self._containers[len(self._containers) // 2 + 1 :]
        self._site.delete(self._chance.choice([*self._binaries, *newer]), purge=self._chance.random() < 0.5)

    def _version(self):
        self._site.version(self._chance.choice([self.top, *self._binaries]))

    def _edit(self):
        self._site.edit(self._chance.choice(self._containers), f"dc:title 'edited'{self._links()}")
