"""A site's shapes give the answers that pyshacl gives on the whole graph."""

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from fcrepo_lint.actions.rule_examples import lint_turtle
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.linter import Linter
from support.shacl_core import HIERARCHY, PREFIXES, RESOURCES, SHAPES, by_pyshacl, by_rule, shapes_text, with_iris
from support.turtle import BASE


def graph_of(files):
    return rdflib.Graph().parse(data="\n".join(files), publicID=BASE)


def linter_for(folder, turtle):
    (folder / "site.ttl").write_text(turtle)
    return Linter(RulesSettings(shapes=[folder / "site.ttl"]))


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    files = [
        f"{PREFIXES} <{name}> {with_iris(body, BASE).replace('<#', f'<{name}#')} ." for name, body in RESOURCES.items()
    ]
    linter = linter_for(tmp_path_factory.mktemp("shapes"), shapes_text(BASE))
    expected = by_pyshacl(graph_of(files), shapes_text(BASE), advanced=True)
    return expected, by_rule(lint_turtle(files, linter)), by_rule(lint_turtle(["\n".join(files)], linter))


# In one process, since each would otherwise work out all the answers.
@pytest.mark.xdist_group("shacl-core")
@pytest.mark.parametrize("rule", SHAPES)
def test_each_constraint_path_and_target_agrees_with_pyshacl(answers, rule):
    expected, from_many_files, from_one_file = (each[rule] for each in answers)

    assert 0 < len({resource for resource, _ in expected}) < len(RESOURCES)
    assert from_many_files == from_one_file == expected


def some(*texts):
    return st.sampled_from(texts)


def filled(template, *parts):
    return st.tuples(*parts).map(lambda values: template.format(*values))


NODES = ["<a>", "<b>", "<c>", "<a#n>"]
links, classes, counts = some(":p", ":q"), some(":Book", ":Atlas", ":Text", ":Map"), st.integers(0, 2)
# pyshacl follows an inverted sequence in the wrong order, so only steps and their repeats are inverted here.
steps = links | filled("[ sh:inversePath {} ]", links | filled("[ sh:oneOrMorePath {} ]", links))
repeats = some("zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath")
paths = st.recursive(
    steps,
    lambda inner: (
        filled("( {} {} )", inner, inner)
        | filled("[ sh:alternativePath ( {} {} ) ]", inner, inner)
        | filled("[ sh:{} {} ]", repeats, inner)
    ),
    max_leaves=3,
)
on_nodes = (
    filled("sh:class {}", classes)
    | filled("sh:hasValue {}", some(*NODES))
    | some("sh:nodeKind sh:IRI", "sh:in ( <a> <b> 1 )", "sh:closed true ; sh:ignoredProperties ( rdf:type :p )")
    | filled("sh:property [ sh:path :n ; {} ]", some("sh:minCount 1", "sh:maxInclusive 1", "sh:lessThan :m"))
)
on_paths = filled("sh:{}Count {}", some("min", "max"), counts) | filled("sh:{} {}", some("equals", "disjoint"), links)


def property_shapes(inner):
    qualified = filled("sh:qualifiedValueShape [ {} ] ; sh:qualified{}Count {}", inner, some("Min", "Max"), counts)
    nested = filled("sh:node [ {} ]", inner)
    return filled(
        "sh:property [ sh:path {} ; {} ]", paths, on_paths | qualified | nested | filled("sh:class {}", classes)
    )


constraints = st.recursive(
    on_nodes,
    lambda inner: (
        property_shapes(inner)
        | filled("sh:not [ {} ]", inner)
        | filled("sh:{} ( [ {} ] [ {} ] )", some("and", "or", "xone"), inner, inner)
    ),
    max_leaves=4,
)
targets = filled("sh:targetClass {}", classes) | some("sh:targetSubjectsOf :p", "sh:targetNode <a>, <b>, <c>")
rules = st.lists(filled("{} ; {}", targets, property_shapes(constraints)), min_size=4, max_size=4)
facts = filled("a {}", classes) | filled("{} {}", some(":n", ":m"), counts)
statements = filled("{} {} .", some(*NODES), facts | filled("{} {}", links, some(*NODES, "<x>", "1")))


@settings(max_examples=settings.default.max_examples // 2)
@given(rules, st.lists(statements, min_size=8, max_size=20), st.lists(facts, max_size=3))
def test_generated_shapes_agree_with_pyshacl_and_never_guess_at_the_unknown(tmp_path_factory, rules, statements, of_x):
    shapes = f"@base <{BASE}> . {PREFIXES} {HIERARCHY}"
    shapes += "".join(f"\n:Rule{number} {rule} ." for number, rule in enumerate(rules))
    without_x = PREFIXES + "".join(f"{node} a :Item . " for node in NODES) + "\n".join(statements)
    x = f"{PREFIXES} <x> {' ; '.join(['a :Item', *of_x])} ."
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fcrepo_lint.lint.site.loading._ill_formed", lambda _: iter(()))  # It is most of the time taken.
        linter = linter_for(tmp_path_factory.mktemp("shapes"), shapes)

    expected = by_pyshacl(graph_of([without_x, x]), shapes)

    assert by_rule(lint_turtle([without_x, x], linter)) == expected
    assert all(found <= expected[rule] for rule, found in by_rule(lint_turtle([without_x], linter)).items())
