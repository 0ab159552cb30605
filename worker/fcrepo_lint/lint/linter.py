"""The one lint function, which every command shares."""

from collections.abc import Collection
from hashlib import sha256

from fcrepo_lint.config.settings import Limits, ModelSettings, RulesSettings
from fcrepo_lint.lint.catalogue import load_catalogue
from fcrepo_lint.lint.engine import Engine
from fcrepo_lint.lint.messages import finding_for
from fcrepo_lint.lint.profile import site_model
from fcrepo_lint.lint.shipped import RULES_FOLDER
from fcrepo_lint.lint.view_builder import ViewBuilder
from fcrepo_lint.model import paths
from fcrepo_lint.model.findings import Finding
from fcrepo_lint.model.rdf import Description
from fcrepo_lint.model.source import Source, Summary
from fcrepo_lint.model.vocabulary import FEDORA, PCDM

# Fedora's own scaffolding, and the mark of a deleted resource.
_NEVER_LINTED = FEDORA.terms("Pairtree Tombstone Version")
_DEFAULT_LIMITS = Limits()


class Linter:
    def __init__(self, settings: RulesSettings, limits: Limits = _DEFAULT_LIMITS) -> None:
        self._limits = limits
        self.model: ModelSettings = site_model(settings)
        catalogue = load_catalogue(self.model)
        self.rules = [entry.rule for entry in catalogue]
        self.rules_on = [entry.rule for entry in catalogue if entry.is_on]
        self._builder = ViewBuilder(self.model)
        self._engine = Engine([entry for entry in catalogue if entry.is_on])

    def lint(self, description: Description, source: Source) -> list[Finding]:
        """Raises Unavailable if the source cannot say what a verdict depends on."""
        if not _NEVER_LINTED.isdisjoint(description.types) or self.excludes(source.path(description.iri)):
            return []
        view = self._builder.build(description, source)
        findings = [finding_for(violation, view, source) for violation in self._engine.violations(view)]
        findings.sort(key=lambda finding: (finding.rule, finding.property or "", finding.value or "", finding.message))
        # One fault gives one finding, however many constraints it breaks.
        return list({finding.id: finding for finding in findings}.values())

    def excludes(self, path: str) -> bool:
        globs = self.model.exclude
        return bool(globs) and any(paths.matches(at, glob) for at in (path, *paths.ancestors(path)) for glob in globs)

    def is_untyped_binary(self, summary: Summary) -> bool:
        """The one kind of resource whose verdict depends on who links to it."""
        return summary.is_binary and PCDM.File not in self._builder.classes(summary.types)

    def binary_links(self) -> Collection[str]:
        return [FEDORA.hasBinary, *self.model.binary_predicates]

    def fingerprint(self) -> str:
        """Changes whenever the same resource could get another verdict."""
        files = [*sorted(RULES_FOLDER.glob("*.ttl")), *self.model.shapes]
        settings = self.model.model_dump_json(exclude={"shapes"}).encode()
        return sha256(b"".join([settings, *(file.read_bytes() for file in files)])).hexdigest()
