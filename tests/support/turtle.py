"""Linting a piece of Turtle in this process."""

import json
from functools import cache

from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.files.document import parse_document
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.vocabulary import PREFIXES
from fcrepo_lint.service.check_files import check_documents

BASE = "http://example.org/rest/"
PREAMBLE = "".join(f"@prefix {prefix}: <{iri}> . " for prefix, iri in PREFIXES.items())
FILE = "<f> a pcdm:File, ldp:NonRDFSource"


@cache
def _linter(settings):
    return Linter(validated(RulesSettings, json.loads(settings), None))


def linter(**settings):
    return _linter(json.dumps(settings, default=str))


def lint(*files, **settings):
    documents = [parse_document(PREAMBLE + text, f"{number}.ttl", BASE) for number, text in enumerate(files)]
    return [finding for verdict in check_documents(documents, linter(**settings)) for finding in verdict.findings]


def codes(*files, **settings):
    """Each finding as "resource RULE"."""
    return sorted(f"{finding.resource.removeprefix(BASE)} {finding.rule}" for finding in lint(*files, **settings))
