"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

PathText = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "facts",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "findings",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("path", PathText, nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("property", sa.Text()),
        sa.Column("value", sa.Text()),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("help", sa.Text(), nullable=False),
        sa.Column("title", sa.Text()),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text()),
        sa.Column("confirm_at", sa.Double()),
        sa.Column("confirm_by", sa.Double()),
        sa.Column("opened_at", sa.Double()),
        sa.Column("opened_level", sa.Text()),
        sa.Column("resolved_at", sa.Double()),
        sa.Column("collection", PathText, nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("findings_by_collection", "findings", ["state", "collection"])
    op.create_index("findings_by_path", "findings", ["path"])
    op.create_index("findings_by_rule", "findings", ["state", "rule", "level"])
    op.create_index("findings_by_state", "findings", ["state", "path", "rule", "level"])
    op.create_table(
        "inbox",
        sa.Column("path", PathText, nullable=False),
        sa.Column("queued_at", sa.Double(), nullable=False),
        sa.Column("due_at", sa.Double(), nullable=False),
        sa.Column("burst_at", sa.Double()),
        sa.Column("changed_at", sa.Double()),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text()),
        sa.Column("is_binary", sa.Boolean()),
        sa.Column("descend", sa.Boolean(), nullable=False),
        sa.Column("spelling", sa.Text()),
        sa.Column("lane", sa.BigInteger(), nullable=False),
        sa.Column("job", sa.BigInteger()),
        sa.Column("fresh_since", sa.Double(), nullable=False),
        sa.Column("modified_since", sa.Double()),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("lease", sa.Text()),
        sa.Column("leased_until", sa.Double()),
        sa.PrimaryKeyConstraint("path"),
    )
    op.create_index("inbox_by_due", "inbox", ["lane", "due_at"])
    op.create_table(
        "job_items",
        sa.Column("job", sa.BigInteger(), nullable=False),
        sa.Column("path", PathText, nullable=False),
        sa.Column("descend", sa.Boolean(), nullable=False),
        sa.Column("result", sa.Text()),
        sa.Column("error", sa.Text()),
        sa.PrimaryKeyConstraint("job", "path"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "jobs",
        sa.Column("id", Serial, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("started_at", sa.Double(), nullable=False),
        sa.Column("total", sa.BigInteger(), nullable=False),
        sa.Column("checked", sa.BigInteger(), nullable=False),
        sa.Column("gone", sa.BigInteger(), nullable=False),
        sa.Column("unchanged", sa.BigInteger(), nullable=False),
        sa.Column("unchecked", sa.BigInteger(), nullable=False),
        sa.Column("opened", sa.BigInteger(), nullable=False),
        sa.Column("resolved", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "journal",
        sa.Column("number", Serial, nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("path", PathText, nullable=False),
        sa.Column("types", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text()),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_index("journal_by_time", "journal", ["time"])
    op.create_table(
        "leases",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("holder", sa.Text(), nullable=False),
        sa.Column("until", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "links",
        sa.Column("source", PathText, nullable=False),
        sa.Column("target", PathText, nullable=False),
        sa.Column("reliance", sa.Text(), nullable=False),
        sa.Column("seen", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("source", "target", "reliance"),
        sqlite_with_rowid=False,
    )
    op.create_index("links_by_target", "links", ["target", "reliance"])
    op.create_table(
        "notices",
        sa.Column("number", Serial, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("path", PathText),
        sa.Column("data", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
        sqlite_autoincrement=True,
    )
    op.create_index("notices_by_path", "notices", ["path"])
    op.create_index("notices_by_time", "notices", ["created_at"])
    op.create_table(
        "outbox",
        sa.Column("sink", sa.Text(), nullable=False),
        sa.Column("notice", sa.BigInteger(), nullable=False),
        sa.Column("hold", sa.BigInteger(), nullable=False),
        sa.Column("refusal", sa.Text()),
        sa.PrimaryKeyConstraint("sink", "notice"),
        sqlite_with_rowid=False,
    )
    op.create_index("outbox_by_hold", "outbox", ["hold", "sink", "notice"])
    op.create_index("outbox_by_notice", "outbox", ["notice"])
    op.create_table(
        "resources",
        sa.Column("path", PathText, nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("seen_at", sa.Double(), nullable=False),
        sa.Column("changed_at", sa.Double(), nullable=False),
        sa.Column("checked_at", sa.Double()),
        sa.PrimaryKeyConstraint("path"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "samples",
        sa.Column("number", Serial, nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("error", sa.BigInteger(), nullable=False),
        sa.Column("warning", sa.BigInteger(), nullable=False),
        sa.Column("info", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_index("samples_by_time", "samples", ["time"])
    op.create_table(
        "unreadable_messages",
        sa.Column("number", Serial, nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("headers", sa.Text(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("number"),
    )
    op.create_table(
        "waivers",
        sa.Column("id", Serial, nullable=False),
        sa.Column("finding", sa.Text()),
        sa.Column("rule", sa.Text()),
        sa.Column("under", PathText),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("until", sa.Double()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
