"""HTML, for the worker's page and for a report that stands alone. Jinja escapes every value."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fcrepo_lint.model.findings import Level, Rule, State, StoredFinding
from fcrepo_lint.model.jobs import RuleCount
from fcrepo_lint.output.content_text import percent, size
from fcrepo_lint.util.text import counted, duration, printable


def _when(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds, UTC)
    return f"{moment.day} {moment:%b %Y, %H:%M} UTC"


_templates = Environment(
    loader=PackageLoader("fcrepo_lint.output"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "when": _when,
    "counted": counted,
    "duration": duration,
    "percent": percent,
    "size": size,
    "printable": printable,
    "number": "{:,}".format,
}
_templates.tests["web_address"] = lambda text: isinstance(text, str) and text.startswith(("http://", "https://"))
_templates.globals |= {"levels": list(Level), "states": list(State)}


def render(page: str, **values: Any) -> str:
    return _templates.get_template(f"{page}.html").render(page=page, **values)


def report(
    findings: Iterable[StoredFinding], counts: Sequence[RuleCount], rules: Iterable[Rule], repository: str
) -> Iterator[str]:
    """In pieces, so that a long one needs no memory."""
    by_level: Counter[Level] = Counter()
    for count in counts:
        by_level[count.level] += count.findings
    used = {count.rule for count in counts}
    return _templates.get_template("report.html").generate(
        page="report",
        root=None,
        repository=repository,
        rules={rule.code: rule for rule in rules if rule.code in used},
        findings=findings,
        counts=counts,
        by_level=by_level,
        made_at=time.time(),
    )
