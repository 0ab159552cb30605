"""The one lint function, which every command shares."""

from collections.abc import Collection, Sequence
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from fcrepo_lint.config.settings import Limits, ModelSettings, RulesSettings
from fcrepo_lint.lint.catalogue import Entry, load_catalogue
from fcrepo_lint.lint.dialect import Dialect
from fcrepo_lint.lint.engine import Engine
from fcrepo_lint.lint.exclusions import is_excluded
from fcrepo_lint.lint.lineage import LineageFinder
from fcrepo_lint.lint.messages import finding_for
from fcrepo_lint.lint.profile import site_model
from fcrepo_lint.lint.view import members, order
from fcrepo_lint.lint.view.builder import ViewBuilder
from fcrepo_lint.model.findings import Finding, Level
from fcrepo_lint.model.source import Source, Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM, PCDMWORKS
from fcrepo_lint.util.errors import Failure, Unavailable

if TYPE_CHECKING:
    from fcrepo_lint.lint.site.engine import SiteEngine

# Raise it when a change to the code can change a verdict, so that a full sweep follows the upgrade.
VIEW_VERSION = 2
_DEFAULT_LIMITS = Limits()


class Linter:
    def __init__(self, settings: RulesSettings, limits: Limits = _DEFAULT_LIMITS) -> None:
        self.model: ModelSettings = site_model(settings)
        self.limits, self.dialect = limits, Dialect(self.model)
        catalogue = load_catalogue(self.model, limits)
        active = [entry for entry in catalogue if entry.is_on]
        self.rules, self.rules_on = [entry.rule for entry in catalogue], [entry.rule for entry in active]
        self._built_in_on = frozenset(entry.rule.code for entry in active if not entry.rule.file)
        self.follows_members = not self._built_in_on.isdisjoint(members.RULES)
        self._builder = ViewBuilder(self.model, limits, self._built_in_on)
        self._engine = Engine([entry for entry in active if not entry.rule.file], may_prefilter=settings.native_engine)
        self._site = _site_engine([entry for entry in active if entry.rule.file], self._builder)
        self._read_in_reverse = sorted(self._site.reads.inverse) if self._site else []
        self.lineages = LineageFinder(self.model, limits, self._builder)
        self._settings, self._fingerprint = settings, _fingerprint(self.model, catalogue)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process loads the rules for itself."""
        return _same_linter, (self._settings, self.limits, self._fingerprint)

    def lint(self, description: Description, source: Source) -> list[Finding]:
        """Raises Unavailable if the source cannot say what a verdict depends on, or a limit is passed."""
        if self.is_excluded(description, source):
            return []
        _require_within(
            "statements", sum(map(len, description.properties.values())), self.limits.statements_per_resource
        )
        view = self._builder.build(description, source)
        violations = [(violation, view) for violation in self._engine.violations(view)]
        violations += self._site.violations(view, description, source) if self._site else []
        violations = [each for each in violations if source.is_whole or not each[0].rule.whole]
        _require_within("findings", len(violations), self.limits.findings_per_resource)
        findings = [finding_for(violation, seen, source, self.limits.quoted_length) for violation, seen in violations]
        findings.sort(key=lambda finding: (finding.rule, finding.property or "", finding.value or "", finding.message))
        # One fault gives one finding, at its worst level, however many constraints it breaks.
        worst = {
            finding.id: finding for finding in sorted(findings, key=lambda finding: -list(Level).index(finding.level))
        }
        return [finding for finding in findings if worst[finding.id] is finding]

    def is_excluded(self, description: Description, source: Source) -> bool:
        return is_excluded(description, source, self.model)

    def stated_members(self, description: Description) -> list[str]:
        """Those that its own description names. That asks nothing of a source."""
        if not self._builder.classes.is_owner(description):
            return []
        return [*description.links(PCDM.hasMember), *order.members_within(description)]

    def depends_on_referrers(self, summary: Summary) -> bool:
        """Whether its verdict depends on who links to it. Under the built-in rules, only an untyped binary's does."""
        return bool(self._read_in_reverse) or (
            summary.is_binary and PCDM.File not in self._builder.classes.of(summary.types)
        )

    def depends_on_owners(self, summary: Summary) -> bool:
        return "SET005" in self._built_in_on and PCDMWORKS.FileSet in self._builder.classes.of(summary.types)

    def referrer_properties(self) -> Collection[str]:
        """Beside pcdm:hasFile, the properties that can change the verdict on their target."""
        return [FEDORA.hasBinary, *self.model.binary_predicates, *self._read_in_reverse]

    def details(self, description: Description) -> str:
        """A fingerprint of what a site's shapes may read in this resource while they judge another, if anything.

        When it changes, whatever looked at this resource is checked again.
        """
        return self._site.reads.fingerprint(description) if self._site else ""

    def fingerprint(self) -> str:
        """Changes whenever the same resource could get another verdict. It is of the rules as they were loaded."""
        return self._fingerprint


def _site_engine(entries: Sequence[Entry], builder: ViewBuilder) -> "SiteEngine | None":
    if not entries:
        return None
    from fcrepo_lint.lint.site.engine import SiteEngine  # pyshacl, which it needs, is slow to import.

    return SiteEngine(entries, builder)


def _same_linter(settings: RulesSettings, limits: Limits, fingerprint: str) -> Linter:
    linter = Linter(settings, limits)
    if linter.fingerprint() != fingerprint:
        raise Failure("The files of the rules have changed since this process started; start it again.")
    return linter


def _fingerprint(model: ModelSettings, catalogue: Sequence[Entry]) -> str:
    rules = [(entry.rule.code, entry.fingerprint) for entry in catalogue]
    return sha256(repr((VIEW_VERSION, model.model_dump_json(exclude={"shapes"}), rules)).encode()).hexdigest()


def _require_within(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise Unavailable(f"It has {count:,} {what}, where the limit is {limit:,}; raise limits.{what}_per_resource.")
