"""Grouped notices as Block Kit, within Slack's limits whatever it holds."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from fcrepo_lint.model.content import STORAGE_UNAVAILABLE
from fcrepo_lint.model.findings import Level
from fcrepo_lint.model.lineage import NO_LINKS, Links
from fcrepo_lint.sinks.notice_groups import Change, Group, NoticeGroups, RuleKey
from fcrepo_lint.sinks.rule_phrases import phrase_for
from fcrepo_lint.util.text import counted, listed, printable, shorten

Block = dict[str, Any]

# Slack allows 50 blocks and 3,000 characters a section, and is reported to refuse some 13,000 in all.
_MOST_SECTIONS = 12
_MOST_RULES_OF_A_WORK = 4
_LONGEST_SECTION = 3000
_LONGEST_SECTIONS = 8500
_LONGEST_LINK = 500
_LONGEST_LABEL = 70
_LEVEL_ICONS = {Level.ERROR: ":red_circle:", Level.WARNING: ":large_orange_circle:", Level.INFO: ":large_blue_circle:"}
# Only what was mended gets a green tick.
_RESOLUTION_ICONS = {
    Change.MENDED: ":white_check_mark:",
    Change.DELETED: ":wastebasket:",
    Change.RULE_OFF: ":white_circle:",
    Change.EXCLUDED: ":white_circle:",
}
_WORDS = {
    Change.NEW: "new",
    Change.WAIVER_ENDED: "open again since a waiver ended",
    Change.MENDED: "resolved",
    Change.DELETED: "resolved by deleting the resource",
    Change.RULE_OFF: "no longer checked, because the rule was turned off",
    Change.EXCLUDED: "no longer checked, because the resource was excluded",
}
_HEADLINE_WORDS = (
    ("open again after a waiver", [Change.WAIVER_ENDED]),
    ("resolved", [Change.MENDED, Change.DELETED]),
    ("no longer checked", [Change.RULE_OFF, Change.EXCLUDED]),
)
# Slack has no escape for these, so one that could open bold, italics or code gives way to a look-alike.
_OPENS_FORMATTING = re.compile(r"(?<![^\W_])[*_~]|`")
_LOOK_ALIKES = {"*": "\u2217", "_": "\uff3f", "~": "\u223c", "`": "\u02cb"}


def message(summed: NoticeGroups, links: Links = NO_LINKS) -> dict[str, Any]:
    blocks = [{"type": "header", "text": _plain(_headline(summed), 150)}]
    if summed.storage:
        blocks.append({"type": "section", "text": _plain(summed.storage.data["message"], 600)})
    if summed.finished:
        blocks.append(_context(_totals(summed.finished.data)))
    rest, length = Counter({group.key: group.count for group in summed.groups}), 0
    for groups in summed.sections[:_MOST_SECTIONS]:
        shown = groups[:_MOST_RULES_OF_A_WORK]
        own = _blocks_of_work(shown, links) if groups[0].first.get("work") else _blocks_of_rule(groups[0])
        length += len(json.dumps(own))
        if length > _LONGEST_SECTIONS:
            break
        blocks += own
        rest -= Counter({group.key: group.count for group in shown})
    if rest:
        blocks.append({"type": "section", "text": _plain(f"Also: {_counts(rest)}.", 1500)})
    if links.page:
        blocks.append(_section([_link(f"{links.page}/", "See all the broken works")]))
    return {"text": _headline(summed), "blocks": blocks, "unfurl_links": False, "unfurl_media": False}


def short_message(summed: NoticeGroups) -> dict[str, Any]:
    """For when Slack refuses the blocks. It holds no text from the repository."""
    counts = _counts({group.key: group.count for group in summed.groups})
    return {"text": _headline(summed) + (f" ({shorten(counts, 2000)})" if counts else ""), "mrkdwn": False}


def _headline(summed: NoticeGroups) -> str:
    parts = [counted(new, "new finding")] if (new := summed.count(Change.NEW)) else []
    for words, changes in _HEADLINE_WORDS:
        if count := summed.count(*changes):
            parts.append(f"{count:,} {words}" if parts else f"{counted(count, 'finding')} {words}")
    if summed.storage:
        parts.insert(0, "storage is unavailable" if summed.storage.type == STORAGE_UNAVAILABLE else "storage is back")
    if summed.finished:
        return f"Fedora {summed.finished.origin} finished: {', '.join(parts) or 'nothing new'}"
    return f"Fedora: {', '.join(parts)}" if parts else "Test from fcrepo-lint: this channel will get its notices"


def _totals(totals: Mapping[str, Any]) -> str:
    under = f" under {shorten(listed(totals['paths']), 200)}" if totals["paths"] else ""
    unchecked = f" It could not check {totals['unchecked']:,}." if totals["unchecked"] else ""
    partial = " It counts as no full pass: its storage root was not shown to be current." * ("shortfall" in totals)
    return f"It checked {counted(totals['checked'], 'resource')}{under}.{unchecked}{partial}"


def _counts(counts: Mapping[RuleKey, int]) -> str:
    def code(rule: str) -> str:
        return re.sub(r"[^\w.-]", "", rule)[:40]

    return ", ".join(f"{code(rule)} {count:,} {_WORDS[change]}" for (change, rule, _), count in counts.items())


def _blocks_of_work(groups: Sequence[Group], links: Links) -> list[Block]:
    first = groups[0].first
    work, collections = first["work"], first.get("collections") or []
    key = work["path"] or work["resource"]
    on_page = links.on_page(key)
    # A work outside the repository is named by a depositor's IRI, which is shown and not linked.
    in_fedora = work["resource"] if work["path"] else None
    title = _link(on_page or work["url"] or in_fedora, _label(work["title"], key))
    lines = [f"{_icon(groups[0])} *{title}*: {_what_happened(groups[0])}"]
    lines += (f"{_icon(group)} {_what_happened(group)}" for group in groups[1:])
    places = [
        "In " + _link(each["url"], _label(each["title"], each["path"] or each["resource"])) for each in collections[:1]
    ]
    places += [_link(work["url"], "Open it in the application")] if on_page and work["url"] else []
    lines += [" · ".join(places)] if places else []
    return _with_notes(lines, groups[0])


def _what_happened(group: Group) -> str:
    first = group.first
    rule = f"{_escaped(first['rule'], 40)} {_escaped(first['name'], 60)}"
    phrase = phrase_for(first["rule"], group.count) if group.change.is_open else None
    if phrase is None:
        return f"{_amount(group)} ({rule})"
    return f"{phrase} ({rule})" + (", open again since a waiver ended" if group.change is Change.WAIVER_ENDED else "")


def _blocks_of_rule(group: Group) -> list[Block]:
    first = group.first
    lines = [f"{_icon(group)} *{_escaped(first['rule'], 40)} {_escaped(first['name'], 60)}*: {_amount(group)}"]
    lines += (
        f"• {_link(each['resource'], _label(each.get('title'), each['path']))}" for each in group.examples.values()
    )
    if more := group.count - group.count_in_examples:
        lines.append(f"and {more:,} more")
    return _with_notes(lines, group)


def _icon(group: Group) -> str:
    return _LEVEL_ICONS[group.first["level"]] if group.change.is_open else _RESOLUTION_ICONS[group.change]


def _amount(group: Group) -> str:
    if group.change is Change.NEW:
        return counted(group.count, f"new {group.first['level']}")
    return f"{group.count:,} {_WORDS[group.change]}"


def _with_notes(lines: list[str], group: Group) -> list[Block]:
    first, notes = group.first, []
    if group.change.is_open:
        notes.append(first["message"] if group.count == 1 else f"The first: {first['message']}")
        notes += [f"To mend: {first['help']}"] if first["help"] else []
    if group.actors:
        notes.append(f"Changed by {listed([*group.actors, *(['others'] if group.has_more_actors else [])])}.")
    return [_section(lines), _context(*notes)] if notes else [_section(lines)]


def _section(lines: list[str]) -> Block:
    """Whole lines only, so that no link is cut in two."""
    while len("\n".join(lines)) > _LONGEST_SECTION:
        lines = lines[:-1]
    return {"type": "section", "text": {"type": "mrkdwn", "text": "\n".join(lines), "verbatim": True}}


def _label(title: str | None, path: str) -> str:
    return title or (path if len(path) <= _LONGEST_LABEL else "…" + path[1 - _LONGEST_LABEL :])


def _link(address: str | None, label: str) -> str:
    text, url = _escaped(label, _LONGEST_LABEL), quote(address or "", safe="%/:@!$'()+,;=~?#&").replace("&", "&amp;")
    return f"<{url}|{text}>" if len(url) <= _LONGEST_LINK and url.startswith(("http://", "https://")) else text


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
