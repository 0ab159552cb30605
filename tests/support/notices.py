import uuid

from fcrepo_lint.model.findings import Level, Notice, Origin, State, StoredFinding


def stored_finding(path="/book/page", rule="SET001", **fields):
    defaults = {
        "id": uuid.uuid4().hex[:16],
        "name": "empty-file-set",
        "level": Level.ERROR,
        "resource": f"https://library.example/rest{path}",
        "property": None,
        "value": None,
        "message": "This FileSet has no files.",
        "help": "Add its files.",
        "state": State.OPEN,
        "opened_at": 1767608100.0,
    }
    return StoredFinding(path=path, rule=rule, **(defaults | fields))


def notice(path="/book/page", type="finding.opened", origin=Origin.LIVE, at=1767608100.0, **fields):  # noqa: A002
    return Notice(
        id=str(uuid.uuid4()), type=type, origin=origin, created_at=at, data=stored_finding(path, **fields).as_json()
    )
