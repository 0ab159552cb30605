"""Fakes of Slack and Loki, which enforce their documented limits and give their documented errors."""

import base64
import json
import re
import time

from support.receiver import Receiver, Reply


class FakeSlack(Receiver):
    def __init__(self):
        super().__init__(self._answer)
        self.hook = f"{self.url}/services/T000/B000/secret-of-the-hook"
        self.messages, self.violations, self.errors = [], [], []

    def _answer(self, request):
        if len(self.requests) > 1 and request.at - self.requests[-2].at < 1:
            self.violations.append("more than one request a second")
            return Reply(429, b"rate_limited", {"Retry-After": "1"})
        if self.errors:
            return self.errors.pop(0)
        message = json.loads(request.body)
        if problems := list(slack_violations(message)):
            self.violations += problems
            return Reply(400, b"invalid_blocks")
        self.messages.append(message)
        return Reply(200, b"ok")

    def headlines(self):
        return [message["text"] for message in self.messages]


def slack_violations(message):
    def length(text):
        return len(text.encode("utf-16-le")) // 2

    blocks = message.get("blocks", [])
    if (
        len(blocks) > 50
        or not 0 < length(message["text"]) <= 4000
        or length(json.dumps(blocks, ensure_ascii=False)) > 13_000
    ):
        yield "the message is too large"
    for block in blocks:
        texts = block.get("elements") or [block["text"]]
        if len(texts) > 10 or not all(
            0 < length(text["text"]) <= (150 if block["type"] == "header" else 3000) for text in texts
        ):
            yield f"a {block['type']} is too large"


def slack_markup(message):
    """Everything that Slack would turn into a link or a mention."""
    texts = [text for block in message.get("blocks", []) for text in block.get("elements") or [block["text"]]]
    parsed = [message["text"], *(text["text"] for text in texts if text["type"] == "mrkdwn")]
    automatic = [text["text"] for text in texts if text["type"] == "mrkdwn" and not text.get("verbatim")]
    return [*re.findall(r"<([^>]*)>", "\n".join(parsed)), *re.findall(r"https?://\S+|[@#]\w+", "\n".join(automatic))]


class FakeLoki(Receiver):
    def __init__(self):
        super().__init__(self._answer)
        self.entries, self.errors, self.streams = [], [], set()

    def lines(self):
        return [json.loads(line) for _, line in self.entries]

    def _answer(self, request):
        if request.path != "/loki/api/v1/push":
            return Reply(404, b"404 page not found")
        if request.headers["Authorization"] != f"Basic {base64.b64encode(b'lint:hunter2').decode()}":
            return Reply(401)
        if not request.headers["X-Scope-OrgID"]:
            return Reply(401, b"no org id")
        if self.errors:
            return self.errors.pop(0)
        complaints = [
            self._take(stream["stream"], at, line)
            for stream in json.loads(request.body)["streams"]
            for at, line in stream["values"]
        ]
        return Reply(400, "\n".join(filter(None, complaints)).encode()) if any(complaints) else Reply(204)

    def _take(self, labels, at, line):
        """The valid entries of a batch are stored although others are refused."""
        if not isinstance(at, str) or not 1 <= len(labels) <= 15:
            return "error parsing labels or timestamp"
        seconds, newest = int(at) / 1e9, max((int(at) / 1e9 for at, _ in self.entries), default=0)
        if seconds < time.time() - 7 * 86400:
            return "entry has timestamp too old"
        if seconds < newest - 3600:
            return "entry too far behind"
        if len(line.encode()) > 256 * 1024:
            return "Max entry size '262144' bytes exceeded"
        self.streams.add(tuple(labels.items()))
        if (at, line) not in self.entries:
            self.entries.append((at, line))
        return None
