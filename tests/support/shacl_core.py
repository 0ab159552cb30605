"""A shape for each SHACL Core constraint, path and target, a few resources to try them on, and pyshacl's answers."""

from collections import defaultdict

import pyshacl
import rdflib
from rdflib import RDF, SH

from support.turtle import PREAMBLE

SITE = "http://site.example/"
PREFIXES = f"{PREAMBLE} @prefix : <{SITE}> . @prefix view: <urn:fcrepo-lint:view:> .\n"
HIERARCHY = ":Atlas rdfs:subClassOf :Book . :Book rdfs:subClassOf :Text ."

# In an order in which they can be deposited. `{a}` is the IRI of a.
RESOURCES = {
    "e": "a :Item, :Map",
    "d": "a :Item, :Atlas ; :title 'Delta'@de ; :size 'big' ; :low 3 ; :high 3 ; :part {e} ; :see 'text'",
    "c": "a :Item, :Map ; :title 'C' ; :size 50 ; :part {d} ; :see {e} ; :note <#n> . <#n> a :Note ; :about {d}",
    "b": "a :Item, :Book ; :title 'Beta'@en, 'Bravo'@en ; :size 10 ; :low 5 ; :high 2 ; :part {c}, {d} ; :see {d}",
    "a": """a :Item, :Book ; :title 'Alpha'@en, 'Alfa'@fr ; :size 1 ; :low 1 ; :high 2 ; :part {b} ; :see {b} ;
        :note <#n> . <#n> a :Note ; :title 'Note' ; :about {e}""",
}

TITLED = "[ sh:property [ sh:path :title ; sh:minCount 1 ] ]"
BIG = "[ sh:property [ sh:path :size ; sh:minCount 1 ; sh:minInclusive 20 ] ]"
ON_A_PATH = {
    "Class": ":part ; sh:class :Map",
    "Subclass": ":part ; sh:class :Text",
    "Datatype": ":size ; sh:datatype xsd:integer",
    "NodeKind": ":see ; sh:nodeKind sh:IRI",
    "MinCount": ":title ; sh:minCount 2",
    "MaxCount": ":part ; sh:maxCount 1",
    "MinExclusive": ":size ; sh:minExclusive 10",
    "MinInclusive": ":size ; sh:minInclusive 10",
    "MaxExclusive": ":size ; sh:maxExclusive 10",
    "MaxInclusive": ":size ; sh:maxInclusive 10",
    "MinLength": ":title ; sh:minLength 5",
    "MaxLength": ":title ; sh:maxLength 4",
    "Pattern": ":title ; sh:pattern '^[ab]' ; sh:flags 'i'",
    "LanguageIn": ":title ; sh:languageIn ( 'en' 'de' )",
    "UniqueLang": ":title ; sh:uniqueLang true",
    "Equals": ":part ; sh:equals :see",
    "Disjoint": ":part ; sh:disjoint :see",
    "LessThan": ":low ; sh:lessThan :high",
    "LessThanOrEquals": ":low ; sh:lessThanOrEquals :high",
    "Not": f":part ; sh:not {TITLED}",
    "And": f":part ; sh:and ( {TITLED} [ sh:class :Book ] )",
    "Or": f":part ; sh:or ( {BIG} [ sh:class :Atlas ] )",
    "Xone": f":part ; sh:xone ( {TITLED} [ sh:class :Map ] )",
    "Node": f":part ; sh:node {TITLED}",
    "NodeTwoDeep": f":part ; sh:node [ sh:property [ sh:path :part ; sh:node {TITLED} ] ]",
    "QualifiedMin": f":part ; sh:qualifiedValueShape {BIG} ; sh:qualifiedMinCount 1",
    "QualifiedMax": f":part ; sh:qualifiedValueShape {TITLED} ; sh:qualifiedMaxCount 1",
    "QualifiedDisjoint": f""":part ; sh:qualifiedValueShape [ sh:class :Map ] ; sh:qualifiedMinCount 1 ;
        sh:qualifiedValueShapesDisjoint true ], [ sh:path :part ; sh:qualifiedValueShape {TITLED} ; sh:qualifiedMaxCount 5""",
    "ClosedLinked": """:part ; sh:closed true ; sh:ignoredProperties ( rdf:type :title :size :part :see :note
        fedora:created fedora:createdBy fedora:lastModified fedora:lastModifiedBy )""",
    "HasValue": ":size ; sh:hasValue 10",
    "HasLink": ":part ; sh:hasValue {d}",
    "In": ":part ; sh:in ( {b} {c} )",
    "LinkedPair": ":part ; sh:node [ sh:property [ sh:path :low ; sh:lessThanOrEquals :high ] ]",
    "LinkedEquals": ":part ; sh:node [ sh:property [ sh:path :low ; sh:equals :high ] ]",
    "Deactivated": f":part ; sh:node [ sh:deactivated true ; sh:class :Map ] ; sh:node {TITLED}",
    "Sequence": "( :part :title ) ; sh:minCount 1",
    "SequenceEquals": "( :part :part ) ; sh:equals :see",
    "Alternative": "[ sh:alternativePath ( :part :see ) ] ; sh:maxCount 1",
    "ZeroOrMore": "[ sh:zeroOrMorePath :part ] ; sh:maxCount 3",
    "OneOrMore": "[ sh:oneOrMorePath :part ] ; sh:class :Map",
    "ZeroOrOne": "[ sh:zeroOrOnePath :part ] ; sh:class :Book",
    "InverseCount": "[ sh:inversePath :part ] ; sh:maxCount 1",
    "InverseClass": "[ sh:inversePath :part ] ; sh:class :Book",
    "InverseNode": f"[ sh:inversePath :part ] ; sh:node {BIG}",
    "InverseLater": "( :part [ sh:inversePath :part ] ) ; sh:maxCount 1",
    "InverseFirst": "( [ sh:inversePath :part ] :size ) ; sh:maxInclusive 10",
    "InverseRepeated": "[ sh:oneOrMorePath [ sh:inversePath :part ] ] ; sh:maxCount 2",
    "InverseOfRepeat": "[ sh:inversePath [ sh:zeroOrMorePath :part ] ] ; sh:hasValue {c}",
    "InverseNested": ":part ; sh:node [ sh:property [ sh:path [ sh:inversePath :part ] ; sh:maxCount 1 ] ]",
    "ThroughHashNode": "( :note :about ) ; sh:class :Map",
    "LinkedHashNode": f"( :part :note ) ; sh:node {TITLED}",
    "InverseFromHashNode": "[ sh:inversePath :about ] ; sh:maxCount 0",
}
_QUERY = f"sh:sparql [ sh:select '''PREFIX : <{SITE}> SELECT $this ?value WHERE {{ %s }}''' ]"
_UNTITLED = "sh:property [ sh:path :size ; sh:datatype xsd:integer ; sh:minCount 1 ; sh:maxInclusive 5 ]"
SHAPES = {name: f"sh:targetClass :Item ; sh:property [ sh:path {rest} ]" for name, rest in ON_A_PATH.items()} | {
    "TargetSubclass": f"sh:targetClass :Text ; {_UNTITLED}",
    "TargetNode": f"sh:targetNode {{a}}, {{c}} ; {_UNTITLED}",
    "TargetSubjects": f"sh:targetSubjectsOf :low ; {_UNTITLED}",
    "TargetObjects": f"sh:targetObjectsOf :part ; sh:node {TITLED}",
    "TargetHashNode": "sh:targetClass :Note ; sh:property [ sh:path :title ; sh:minCount 1 ]",
    "Map": "a rdfs:Class, sh:NodeShape ; sh:property [ sh:path :title ; sh:minCount 1 ]",
    "TargetQuery": f"""a sh:NodeShape ; {_UNTITLED} ; sh:target [ a sh:SPARQLTarget ;
        sh:select 'PREFIX : <{SITE}> SELECT ?this WHERE {{ ?part a :Map . ?this :part ?part }}' ]""",
    "QueryOnwards": "sh:targetClass :Item ; " + _QUERY % "?far a :Map . ?value :part ?far . $this :part ?value",
    "QueryAbsence": "sh:targetClass :Item ; " + _QUERY % "$this :part+ ?value FILTER NOT EXISTS { ?value :size ?s }",
    "QueryBackwards": "sh:targetClass :Item ; " + _QUERY % "?value a :Map ; :part $this",
}


def with_iris(turtle, base):
    for name in RESOURCES:
        turtle = turtle.replace(f"{{{name}}}", f"<{base}{name}>")
    return turtle


def shapes_text(base):
    return PREFIXES + HIERARCHY + with_iris("".join(f"\n:{name} {body} ." for name, body in SHAPES.items()), base)


def by_pyshacl(data, shapes_turtle, *, advanced=False):
    """For each rule, its results on the whole graph as (resource, value). A # node's are its resource's."""
    shapes = rdflib.Graph().parse(data=shapes_turtle)
    whole = data + rdflib.Graph().parse(data=PREFIXES + HIERARCHY)
    _, report, _ = pyshacl.validate(whole, shacl_graph=shapes, advanced=advanced)
    answers = defaultdict(set)
    for result in report.objects(report.value(None, RDF.type, SH.ValidationReport), SH.result):
        shape, focus, value = (report.value(result, key) for key in (SH.sourceShape, SH.focusNode, SH.value))
        rule = shape if isinstance(shape, rdflib.URIRef) else shapes.value(None, SH.property, shape)
        is_itself = value == focus and report.value(result, SH.resultPath) is None
        shown = None if value is None or is_itself else str(value)
        answers[rule.removeprefix(SITE)].add((str(focus).partition("#")[0], shown))
    return answers


def by_rule(findings):
    answers = defaultdict(set)
    for finding in findings:
        answers[finding.rule].add((finding.resource, finding.value))
    return answers
