"""HTML, for the worker's page and for a report that stands alone. Jinja escapes every value."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain, groupby
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fcrepo_lint.model.coverage import Coverage
from fcrepo_lint.model.findings import Level, Rule, State, StoredFinding, timestamp
from fcrepo_lint.model.jobs import RuleCount
from fcrepo_lint.model.lineage import Lineage, Links
from fcrepo_lint.model.waivers import Waivers
from fcrepo_lint.output.content_text import percent, size
from fcrepo_lint.output.findings_text import RESOLUTIONS
from fcrepo_lint.util.text import counted, duration, printable


def _day(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds, UTC)
    return f"{moment.day} {moment:%b %Y}"


def _when(seconds: float) -> str:
    return f"{_day(seconds)}, {datetime.fromtimestamp(seconds, UTC):%H:%M} UTC"


_templates = Environment(
    loader=PackageLoader("fcrepo_lint.output"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "day": _day,
    "when": _when,
    "timestamp": timestamp,
    "counted": counted,
    "duration": duration,
    "percent": percent,
    "size": size,
    "printable": printable,
    "number": "{:,}".format,
}
_templates.tests["web_address"] = lambda text: isinstance(text, str) and text.startswith(("http://", "https://"))
_templates.globals |= {"levels": list(Level), "states": list(State), "resolutions": RESOLUTIONS}


def render(page: str, **values: Any) -> str:
    return _templates.get_template(f"{page}.html").render(page=page, **values)


def report(
    findings: Iterable[StoredFinding],
    counts: Sequence[RuleCount],
    rules: Iterable[Rule],
    repository: str,
    *,
    waivers: Waivers,
    links: Links,
    coverage: Coverage,
) -> Iterator[str]:
    """The findings come by work. It is made in pieces, so that a long one needs no memory."""
    by_level: Counter[Level] = Counter()
    for count in counts:
        by_level[count.level] += count.findings
    used = {count.rule for count in counts}
    return _templates.get_template("report.html").generate(
        page="report",
        root=None,
        repository=repository,
        rules={rule.code: rule for rule in rules if rule.code in used},
        by_work=_by_work(findings),
        waivers=waivers,
        links=links,
        coverage=coverage,
        actor=None,
        messages=(),
        counts=counts,
        by_level=by_level,
        at=time.time(),
    )


def _by_work(findings: Iterable[StoredFinding]) -> Iterator[tuple[Lineage, Iterator[StoredFinding]]]:
    for _, of_one_work in groupby(findings, key=lambda finding: finding.lineage.work):
        first = next(of_one_work)
        yield first.lineage, chain([first], of_one_work)  # noqa: B031 (this is the rest of it)
