"""Why a task was queued, which sinks have heard of a finding, its work, and each binary's last content check."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_PATH = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("inbox", sa.Column("reason", sa.Text(), nullable=False, server_default="dependency"))
    op.add_column("resources", sa.Column("missing_since", sa.Double()))
    op.add_column("links", sa.Column("seen_at", sa.Double()))
    op.add_column("findings", sa.Column("told", sa.Text()))
    op.add_column("findings", sa.Column("wait", sa.Double()))
    op.add_column("notices", sa.Column("finding", sa.Text()))
    op.add_column("waivers", sa.Column("is_whole_code", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("jobs", sa.Column("unannounced", sa.BigInteger(), nullable=False, server_default="0"))
    op.create_index("notices_by_finding", "notices", ["finding"])
    op.create_index("journal_by_path", "journal", ["path", "time"])
    op.execute("UPDATE inbox SET reason = 'job' WHERE lane > 0")
    op.execute("UPDATE inbox SET reason = 'event' WHERE changed_at > 0")
    op.execute("UPDATE findings SET told = '[]' WHERE state IN ('pending', 'resolved')")
    _name_the_findings_of_notices()
    _add_content_checks()
    _add_lineages()
    # One that was waived from the start has told no sink. Where its notices may have been pruned, that stays unknown.
    op.execute(
        "UPDATE findings SET told = '[]' WHERE state = 'waived'"
        " AND NOT EXISTS (SELECT 1 FROM notices WHERE finding = findings.id AND created_at >= findings.opened_at)"
        " AND ((SELECT COUNT(*) = MAX(number) FROM notices)"
        " OR opened_at >= (SELECT MIN(created_at) FROM notices"
        " WHERE NOT EXISTS (SELECT 1 FROM outbox WHERE notice = number)))"
    )


def _name_the_findings_of_notices() -> None:
    """Only where it will be asked for: those that wait for a sink, and those of waived findings."""
    connection, after = op.get_bind(), 0
    wanted = sa.text(
        "SELECT number, data FROM notices WHERE number > :after AND path IS NOT NULL AND ("
        "number IN (SELECT notice FROM outbox) OR path IN (SELECT path FROM findings WHERE state = 'waived')"
        ") ORDER BY number LIMIT 20000"
    )
    while rows := connection.execute(wanted, {"after": after}).all():
        named = [{"number": number, "finding": json.loads(data).get("id")} for number, data in rows]
        connection.execute(sa.text("UPDATE notices SET finding = :finding WHERE number = :number"), named)
        after = rows[-1].number


def _add_lineages() -> None:
    op.add_column("findings", sa.Column("work", _PATH, nullable=False, server_default=""))
    op.add_column("findings", sa.Column("collections", sa.Text(), nullable=False, server_default="[]"))
    op.add_column("findings", sa.Column("resolution", sa.Text()))
    op.add_column("findings", sa.Column("is_after_waiver", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("waivers", sa.Column("within", _PATH))
    op.add_column("waivers", sa.Column("author", sa.Text()))
    op.create_table(
        "lineage_nodes",
        sa.Column("key", _PATH, primary_key=True),
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("path", _PATH),
        sa.Column("title", sa.Text()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("has_members", sa.Boolean(), nullable=False),
        sa.Column("seen_at", sa.Double(), nullable=False),
        sa.Column("stale_at", sa.Double(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "lineage_parents",
        sa.Column("node", _PATH, primary_key=True),
        sa.Column("parent", _PATH, primary_key=True),
        sa.Column("is_owner", sa.Boolean(), primary_key=True),
        sa.Column("resource", sa.Text(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "lineage_steps",
        sa.Column("node", _PATH, primary_key=True),
        sa.Column("path", _PATH, primary_key=True),
        sa.Column("is_named", sa.Boolean(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "lineage_retries",
        sa.Column("path", _PATH, primary_key=True),
        sa.Column("failed_at", sa.Double(), nullable=False),
        sa.Column("due_at", sa.Double(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("findings_by_work", "findings", ["state", "work", "level", "rule", "opened_at"])
    op.create_index("lineage_parents_by_parent", "lineage_parents", ["parent"])
    op.create_index("lineage_steps_by_path", "lineage_steps", ["path"])
    op.create_index("lineage_retries_by_due", "lineage_retries", ["due_at"])
    # The worker looks up the work of each finding that is there already.
    op.execute("INSERT INTO lineage_retries SELECT DISTINCT path, 0, 0 FROM findings")


def _add_content_checks() -> None:
    for name in ("content_wanted", "content_checked"):
        op.add_column("jobs", sa.Column(name, sa.BigInteger(), nullable=False, server_default="0"))
    op.create_table(
        "content",
        sa.Column("path", _PATH, primary_key=True),
        sa.Column("size", sa.BigInteger()),
        sa.Column("fingerprint", sa.Text()),
        sa.Column("checked_at", sa.Double(), nullable=False),
        sa.Column("kind", sa.Text()),
        sa.Column("condition", sa.Text()),
        sa.Column("etag", sa.Text()),
        sa.Column("fixity_at", sa.Double(), nullable=False),
        sa.Column("digests", sa.Text()),
        sa.Column("verified_at", sa.Double(), nullable=False),
        sa.Column("faults", sa.Text()),
        sa.Column("suspected_at", sa.Double()),
        sa.Column("check_at", sa.Double()),
        sa.Column("due_at", sa.Double()),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("leased_until", sa.Double()),
        sa.Column("shuffle", sa.Integer()),
    )
    op.create_table(
        "content_requests",
        sa.Column("path", _PATH, primary_key=True),
        sa.Column("job", sa.BigInteger(), primary_key=True),
        sa.Column("due_at", sa.Double(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
    )
    # So that the binaries which are known already get their turn, even where no sweep or backfill follows.
    op.execute(
        "INSERT INTO content (path, checked_at, fixity_at, verified_at, attempts) SELECT path, 0, 0, 0, 0"
        """ FROM resources WHERE summary LIKE '%"ldp\\:NonRDFSource"%'"""
    )
    for name, column, condition in (
        ("content_by_check", "checked_at", "due_at IS NULL"),
        ("content_by_fixity", "fixity_at", "due_at IS NULL"),
        ("content_by_due", "due_at", "due_at IS NOT NULL"),
    ):
        where = sa.text(condition)
        op.create_index(name, "content", [column], sqlite_where=where, postgresql_where=where)
    op.create_index("content_by_shuffle", "content", ["shuffle"])
    op.create_index("content_requests_by_due", "content_requests", ["job", "due_at"])
