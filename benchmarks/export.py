"""`check` on an export beside a script that calls pyshacl on each file."""

from hashlib import sha512
from pathlib import Path

from benchmarks.bench import FILE, RESOURCES_A_SET, Bench, say, spread, timed
from benchmarks.crawl import plain_rate
from devtools.worker import COMMAND
from fcrepo_lint.rdf.vocabulary import PREFIXES

RESOURCES = 20_000
_BASE = "http://localhost:8080/rest"
_HEAD = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items())
_MANAGED = """fedora:created "2026-01-05T10:15:00.123Z"^^xsd:dateTime ; fedora:createdBy "fedoraAdmin" ;
  fedora:lastModified "2026-01-05T10:15:00.123Z"^^xsd:dateTime ; fedora:lastModifiedBy "fedoraAdmin" ;
  a ldp:Resource, fedora:Resource"""
_CONTAINER = "a ldp:RDFSource, ldp:Container, fedora:Container"


def write_export(folder: Path) -> None:
    """In the layout of fcrepo-import-export, with the triples that Fedora 6 gives."""

    def write(name: str, iri: str, statements: str) -> None:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{_HEAD}\n<{iri}> {_MANAGED} ;\n  {statements} .\n")

    for number in range(RESOURCES // RESOURCES_A_SET):
        iri = f"{_BASE}/{number}"
        write(
            f"rest/{number}.ttl",
            iri,
            f"{_CONTAINER}, ldp:BasicContainer, pcdmworks:FileSet ; ldp:contains <{iri}/files>",
        )
        members = ", ".join(f"<{iri}/files/{name}>" for name in "abc")
        membership = f"ldp:membershipResource <{iri}> ; ldp:hasMemberRelation pcdm:hasFile ; ldp:contains {members}"
        write(f"rest/{number}/files.ttl", f"{iri}/files", f"{_CONTAINER}, ldp:DirectContainer ; {membership}")
        for name in "abc":
            digest = sha512(f"{number}{name}".encode()).hexdigest()
            statements = f"""{FILE}, ldp:NonRDFSource, fedora:Binary ; premis:hasSize "{number + 1}"^^xsd:long ;
              ebucore:hasMimeType "image/tiff" ; ebucore:filename "{name}.tif" ;
              premis:hasMessageDigest <urn:sha-512:{digest}>"""
            write(f"rest/{number}/files/{name}/fcr%3Ametadata.ttl", f"{iri}/files/{name}", statements)


def run(bench: Bench) -> None:
    folder = bench.scratch / "export"
    write_export(folder)
    theirs, ours, earlier = [], [], []
    for _ in range(bench.rounds):
        theirs.append(plain_rate("files", str(folder)))
        ours.append(timed([COMMAND, "check", folder], bench.scratch))
        earlier += [timed([bench.earlier, "check", folder], bench.scratch)] if bench.earlier else []
        if ours[-1].output != f"Checked {RESOURCES:,} resources: no findings.\n":
            raise RuntimeError(ours[-1].output[-2000:])
    rates = [RESOURCES / each.seconds for each in ours]
    say("pyshacl on each file, resources a second", spread(theirs))
    say("check, resources a second", spread(rates))
    say("check over pyshacl", spread((one / other for one, other in zip(rates, theirs, strict=True)), 1))
    say("peak memory, MB", spread(each.megabytes for each in ours))
    if earlier:
        say("the earlier check, resources a second", spread(RESOURCES / each.seconds for each in earlier))
        say("its peak memory, MB", spread(each.megabytes for each in earlier))
