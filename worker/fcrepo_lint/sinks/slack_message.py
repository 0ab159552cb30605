"""Grouped notices as Block Kit, within Slack's limits whatever it holds."""

import json
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from fcrepo_lint.model.findings import Level
from fcrepo_lint.sinks.notice_groups import Group, NoticeGroups
from fcrepo_lint.util.text import counted, listed, printable, shorten

Block = dict[str, Any]

# Slack allows 50 blocks and 3,000 characters a section, and is reported to refuse some 13,000 in all.
_MOST_GROUPS = 12
_LONGEST_GROUPS = 8500
_LONGEST_LINK = 500
_LONGEST_LABEL = 70
_ICONS = {Level.ERROR: ":red_circle:", Level.WARNING: ":large_orange_circle:", Level.INFO: ":large_blue_circle:"}
# Slack has no escape for these, so one that could open bold, italics or code gives way to a look-alike.
_OPENS_FORMATTING = re.compile(r"(?<![^\W_])[*_~]|`")
_LOOK_ALIKES = {"*": "\u2217", "_": "\uff3f", "~": "\u223c", "`": "\u02cb"}


def message(summed: NoticeGroups) -> dict[str, Any]:
    blocks = [{"type": "header", "text": _plain(_headline(summed), 150)}]
    if summed.finished:
        blocks.append(_context(_totals(summed.finished.data)))
    shown = length = 0
    for group in summed.groups[:_MOST_GROUPS]:
        own = _blocks_of(group)
        length += len(json.dumps(own))
        if length > _LONGEST_GROUPS:
            break
        blocks += own
        shown += 1
    if rest := summed.groups[shown:]:
        blocks.append({"type": "section", "text": _plain(f"Also: {_counts(rest)}.", 1500)})
    return {"text": _headline(summed), "blocks": blocks, "unfurl_links": False, "unfurl_media": False}


def short_message(summed: NoticeGroups) -> dict[str, Any]:
    """For when Slack refuses the blocks. It holds no text from the repository."""
    counts = f" ({shorten(_counts(summed.groups), 2000)})" if summed.groups else ""
    return {"text": _headline(summed) + counts, "mrkdwn": False}


def _headline(summed: NoticeGroups) -> str:
    opened, resolved = summed.count(is_open=True), summed.count(is_open=False)
    parts = [counted(opened, "new finding")] if opened else []
    parts += [f"{resolved:,} resolved" if opened else f"{counted(resolved, 'finding')} resolved"] if resolved else []
    if summed.finished:
        return f"Fedora {summed.finished.origin} finished: {', '.join(parts) or 'nothing new'}"
    return f"Fedora: {', '.join(parts)}" if parts else "Test from fcrepo-lint: this channel will get its notices"


def _totals(totals: Mapping[str, Any]) -> str:
    under = f" under {shorten(listed(totals['paths']), 200)}" if totals["paths"] else ""
    unchecked = f" It could not check {totals['unchecked']:,}." if totals["unchecked"] else ""
    return f"It checked {counted(totals['checked'], 'resource')}{under}.{unchecked}"


def _counts(groups: list[Group]) -> str:
    def code(group: Group) -> str:
        return re.sub(r"[^\w.-]", "", group.first["rule"])[:40]

    return ", ".join(f"{code(group)} {group.count:,} {'new' if group.is_open else 'resolved'}" for group in groups)


def _blocks_of(group: Group) -> list[Block]:
    first = group.first
    icon = _ICONS[first["level"]] if group.is_open else ":white_check_mark:"
    amount = counted(group.count, f"new {first['level']}") if group.is_open else f"{group.count:,} resolved"
    lines = [f"{icon} *{_escaped(first['rule'], 40)} {_escaped(first['name'], 60)}*: {amount}"]
    lines += (f"• {_link(finding)}" for finding in group.examples.values())
    if more := group.count - group.count_in_examples:
        lines.append(f"and {more:,} more")
    notes = []
    if group.is_open:
        notes.append(first["message"] if group.count == 1 else f"The first: {first['message']}")
        notes += [f"To mend: {first['help']}"] if first["help"] else []
    if group.actors:
        notes.append(f"Changed by {listed([*group.actors, *(['others'] if group.has_more_actors else [])])}.")
    section = {"type": "section", "text": {"type": "mrkdwn", "text": "\n".join(lines), "verbatim": True}}
    return [section, _context(*notes)] if notes else [section]


def _link(finding: Mapping[str, Any]) -> str:
    path = finding["path"]
    label = _escaped(
        finding.get("title") or (path if len(path) <= _LONGEST_LABEL else "…" + path[1 - _LONGEST_LABEL :]),
        _LONGEST_LABEL,
    )
    url = quote(finding["resource"], safe="%/:@!$'()+,;=~")
    return f"<{url}|{label}>" if len(url) <= _LONGEST_LINK and url.startswith(("http://", "https://")) else label


def _escaped(text: str, limit: int) -> str:
    """Cut first, so that no entity is cut in two."""
    text = _OPENS_FORMATTING.sub(lambda mark: _LOOK_ALIKES[mark[0]], shorten(printable(text), limit))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _context(*notes: str) -> Block:
    return {"type": "context", "elements": [_plain(note, 400) for note in notes]}


def _plain(text: str, limit: int) -> Block:
    # Plain text is not parsed. Should a client parse it all the same, these brackets still mention no one.
    text = shorten(printable(text), limit).replace("<", "\u2039").replace(">", "\u203a")
    return {"type": "plain_text", "text": text, "emoji": False}
