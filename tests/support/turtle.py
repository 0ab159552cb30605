"""Linting a piece of Turtle in this process."""

import json
from functools import cache

from fcrepo_lint.actions.rule_examples import BASE, lint_turtle
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.rdf.vocabulary import PREFIXES

PREAMBLE = "".join(f"@prefix {prefix}: <{iri}> . " for prefix, iri in PREFIXES.items())
FILE = "<f> a pcdm:File, ldp:NonRDFSource"


@cache
def _linter(settings):
    return Linter(validated(RulesSettings, json.loads(settings), None))


def linter(**settings):
    return _linter(json.dumps(settings, default=str))


def lint(*files, whole=False, **settings):
    return lint_turtle(list(files), linter(**settings), is_whole=whole)


def codes(*files, **settings):
    """Each finding as "resource RULE"."""
    return sorted(f"{finding.resource.removeprefix(BASE)} {finding.rule}" for finding in lint(*files, **settings))
