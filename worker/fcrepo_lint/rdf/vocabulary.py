"""The namespaces that the model uses, and their prefixes."""


class Namespace:
    """`LDP.contains` is the whole IRI."""

    def __init__(self, iri: str) -> None:
        self.iri = iri

    def __getattr__(self, name: str) -> str:
        if name.startswith("_"):
            raise AttributeError(name)
        term = self.__dict__[name] = self.iri + name
        return term

    def terms(self, names: str) -> frozenset[str]:
        return frozenset(self.iri + name for name in names.split())


DC = Namespace("http://purl.org/dc/elements/1.1/")
DCTERMS = Namespace("http://purl.org/dc/terms/")
EBUCORE = Namespace("http://www.ebu.ch/metadata/ontologies/ebucore/ebucore#")
FEDORA = Namespace("http://fedora.info/definitions/v4/repository#")
IANA = Namespace("http://www.iana.org/assignments/relation/")
LDP = Namespace("http://www.w3.org/ns/ldp#")
MEMENTO = Namespace("http://mementoweb.org/ns#")
NFO = Namespace("http://www.semanticdesktop.org/ontologies/2007/03/22/nfo#")
ORE = Namespace("http://www.openarchives.org/ore/terms/")
PCDM = Namespace("http://pcdm.org/models#")
PCDMFF = Namespace("http://pcdm.org/file-format-types#")
PCDMRIGHTS = Namespace("http://pcdm.org/rights#")
PCDMUSE = Namespace("http://pcdm.org/use#")
PCDMWORKS = Namespace("http://pcdm.org/works#")
PREMIS = Namespace("http://www.loc.gov/premis/rdf/v1#")
RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
SH = Namespace("http://www.w3.org/ns/shacl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")

HAS_MODEL = "info:fedora/fedora-system:def/model#hasModel"
LIST_SOURCE = "ActiveFedora::Aggregation::ListSource"
# Texas A&M ends ORE's namespace in #.
PROXY_FOR, PROXY_IN = ((ORE.iri + name, f"{ORE.iri[:-1]}#{name}") for name in ("proxyFor", "proxyIn"))

LINT = Namespace("urn:fcrepo-lint:rule:")
VIEW = Namespace("urn:fcrepo-lint:view:")

PREFIXES = {
    "dc": DC.iri,
    "dcterms": DCTERMS.iri,
    "ebucore": EBUCORE.iri,
    "fedora": FEDORA.iri,
    "hydra": "http://projecthydra.org/works/models#",
    "iana": IANA.iri,
    "ldp": LDP.iri,
    "memento": MEMENTO.iri,
    "nfo": NFO.iri,
    "ore": ORE.iri,
    "pcdm": PCDM.iri,
    "pcdmff": PCDMFF.iri,
    "pcdmrights": PCDMRIGHTS.iri,
    "pcdmuse": PCDMUSE.iri,
    "pcdmworks": PCDMWORKS.iri,
    "premis": PREMIS.iri,
    "rdf": RDF.iri,
    "rdfs": RDFS.iri,
    "samvera": "http://vocabulary.samvera.org/ns#",
    "sh": SH.iri,
    "xsd": XSD.iri,
}


def prefixed(iri: str) -> str:
    """`pcdm:File` for a term in a known namespace; any other IRI as it is."""
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return iri


def expanded(name: str) -> str:
    prefix, _, local = name.partition(":")
    return PREFIXES[prefix] + local if prefix in PREFIXES else name


def local_name(iri: str) -> str:
    return iri.rstrip("/#").replace("#", "/").rpartition("/")[2].rpartition(":")[2]
