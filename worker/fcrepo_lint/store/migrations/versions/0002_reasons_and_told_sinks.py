"""Why a task was queued, which sinks have heard of a finding, and what else it takes to lose none."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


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
