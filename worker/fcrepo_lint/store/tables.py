"""The schema as it is today. A change here needs a migration; a test compares the two. Times are Unix seconds."""

from enum import StrEnum

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
    text,
)

from fcrepo_lint.model.content import Condition
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.findings import Level, Origin, Resolution, State
from fcrepo_lint.model.jobs import Job, Result, Stage
from fcrepo_lint.model.lineage import Kind
from fcrepo_lint.model.tasks import Reason


class Word(TypeDecorator[StrEnum]):
    """Plain text in the database, so that a new member needs no migration."""

    impl = Text
    cache_ok = True

    def __init__(self, words: type[StrEnum]) -> None:
        super().__init__()
        self.words = words

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else str(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> StrEnum | None:
        return None if value is None else self.words(value)


metadata = MetaData()

# "Under a path" is asked as a range, which needs byte order.
PathText = Text().with_variant(Text(collation="C"), "postgresql")
Serial = BigInteger().with_variant(Integer, "sqlite")

inbox = Table(
    "inbox",
    metadata,
    Column("path", PathText, primary_key=True),
    Column("queued_at", Double, nullable=False),
    Column("due_at", Double, nullable=False),
    # The first event since it was last taken: a burst can put the check off only so far from then.
    Column("burst_at", Double),
    Column("changed_at", Double),
    # Goes up whenever it is queued again, so that a check which was already running cannot finish it.
    Column("revision", Integer, nullable=False),
    Column("origin", Word(Origin), nullable=False),
    Column("actor", Text),
    Column("is_binary", Boolean),
    Column("descend", Boolean, nullable=False),
    Column("spelling", Text),
    # 0 for what is urgent, or else the job in whose backlog it lies.
    Column("lane", BigInteger, nullable=False),
    Column("job", BigInteger),
    Column("fresh_since", Double, nullable=False),
    Column("modified_since", Double),
    Column("attempts", Integer, nullable=False),
    Column("error", Text),
    Column("lease", Text),
    Column("leased_until", Double),
    Column("reason", Word(Reason), nullable=False, server_default=str(Reason.DEPENDENCY)),
    Index("inbox_by_due", "lane", "due_at"),
)

resources = Table(
    "resources",
    metadata,
    Column("path", PathText, primary_key=True),
    Column("summary", Text, nullable=False),
    Column("seen_at", Double, nullable=False),
    Column("changed_at", Double, nullable=False),
    # Null for a resource that has only been seen as a link's target.
    Column("checked_at", Double),
    # When it began to answer 404 with no tombstone, until that has lasted long enough to be believed.
    Column("missing_since", Double),
    sqlite_with_rowid=False,
)

links = Table(
    "links",
    metadata,
    Column("source", PathText, primary_key=True),
    Column("target", PathText, primary_key=True),
    # The kind of dependency.
    Column("reliance", Text, primary_key=True),
    # A fingerprint of the target's summary as the source's check knew it; empty if the check did not look at that.
    Column("seen", Text, nullable=False),
    # Where the check asked whether the target links to the source: when the answer was fetched.
    Column("seen_at", Double),
    Index("links_by_target", "target", "reliance"),
    sqlite_with_rowid=False,
)

findings = Table(
    "findings",
    metadata,
    Column("id", Text, primary_key=True),
    Column("path", PathText, nullable=False),
    Column("rule", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("level", Word(Level), nullable=False),
    Column("resource", Text, nullable=False),
    Column("property", Text),
    Column("value", Text),
    Column("message", Text, nullable=False),
    Column("help", Text, nullable=False),
    Column("title", Text),
    Column("state", Word(State), nullable=False),
    Column("actor", Text),
    Column("confirm_at", Double),
    Column("confirm_by", Double),
    Column("opened_at", Double),
    Column("opened_level", Word(Level)),
    Column("resolved_at", Double),
    # The first segment of the path.
    Column("collection", PathText, nullable=False),
    # Names of sinks, as a JSON array.
    Column("told", Text),
    Column("wait", Double),
    # The keys of its work, and of its collections as a JSON array. lineage_nodes has their titles.
    Column("work", PathText, nullable=False, server_default=""),
    Column("collections", Text, nullable=False, server_default="[]"),
    Column("resolution", Word(Resolution)),
    Column("is_after_waiver", Boolean, nullable=False, server_default=false()),
    Index("findings_by_work", "state", "work", "level", "rule", "opened_at"),
    Index("findings_by_path", "path"),
    Index("findings_by_state", "state", "path", "rule", "level"),
    Index("findings_by_rule", "state", "rule", "level"),
    Index("findings_by_collection", "state", "collection"),
)

# The resources that the search for a finding's work and collections went through.
lineage_nodes = Table(
    "lineage_nodes",
    metadata,
    # Its path or, outside the repository, its IRI.
    Column("key", PathText, primary_key=True),
    Column("resource", Text, nullable=False),
    Column("path", PathText),
    Column("title", Text),
    Column("kind", Word(Kind), nullable=False),
    Column("has_members", Boolean, nullable=False),
    Column("seen_at", Double, nullable=False),
    # When a check last showed that it had changed.
    Column("stale_at", Double, nullable=False),
    sqlite_with_rowid=False,
)

lineage_parents = Table(
    "lineage_parents",
    metadata,
    Column("node", PathText, primary_key=True),
    Column("parent", PathText, primary_key=True),
    # Whether the parent names the node, and not the node the parent.
    Column("is_owner", Boolean, primary_key=True),
    Column("resource", Text, nullable=False),
    Index("lineage_parents_by_parent", "parent"),
    sqlite_with_rowid=False,
)

# For each resource with findings, the nodes that its search went through.
lineage_steps = Table(
    "lineage_steps",
    metadata,
    Column("node", PathText, primary_key=True),
    Column("path", PathText, primary_key=True),
    # Whether the node is its work or one of its collections.
    Column("is_named", Boolean, nullable=False),
    Index("lineage_steps_by_path", "path"),
    sqlite_with_rowid=False,
)

lineage_retries = Table(
    "lineage_retries",
    metadata,
    Column("path", PathText, primary_key=True),
    Column("failed_at", Double, nullable=False),
    Column("due_at", Double, nullable=False),
    Index("lineage_retries_by_due", "due_at"),
    sqlite_with_rowid=False,
)

notices = Table(
    "notices",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("origin", Word(Origin), nullable=False),
    Column("created_at", Double, nullable=False),
    Column("path", PathText),
    Column("data", Text, nullable=False),
    # The id of the finding that it tells of.
    Column("finding", Text),
    Index("notices_by_finding", "finding"),
    Index("notices_by_path", "path"),
    Index("notices_by_time", "created_at"),
    sqlite_autoincrement=True,
)

outbox = Table(
    "outbox",
    metadata,
    Column("sink", Text, primary_key=True),
    Column("notice", BigInteger, primary_key=True),
    Column("hold", BigInteger, nullable=False),
    Column("refusal", Text),
    Index("outbox_by_notice", "notice"),
    Index("outbox_by_hold", "hold", "sink", "notice"),
    sqlite_with_rowid=False,
)

samples = Table(
    "samples",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("time", Double, nullable=False),
    *(Column(str(level), BigInteger, nullable=False) for level in Level),
    Index("samples_by_time", "time"),
)

waivers = Table(
    "waivers",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("finding", Text),
    Column("rule", Text),
    Column("under", PathText),
    Column("reason", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("until", Double),
    Column("is_whole_code", Boolean, nullable=False, server_default=false()),
    Column("within", PathText),
    Column("author", Text),
    sqlite_autoincrement=True,
)

journal = Table(
    "journal",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("time", Double, nullable=False),
    Column("path", PathText, nullable=False),
    Column("types", Text, nullable=False),
    Column("actor", Text),
    Index("journal_by_time", "time"),
    Index("journal_by_path", "path", "time"),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Serial, primary_key=True),
    Column("key", Text, nullable=False),
    Column("origin", Word(Origin), nullable=False),
    Column("scope", Text, nullable=False),
    Column("stage", Word(Stage), nullable=False),
    Column("started_at", Double, nullable=False),
    *(Column(str(name), BigInteger, nullable=False) for name in Job.COUNTS),
    Column("unannounced", BigInteger, nullable=False, server_default="0"),
    Column("content_wanted", BigInteger, nullable=False, server_default="0"),
    Column("content_checked", BigInteger, nullable=False, server_default="0"),
    sqlite_autoincrement=True,
)

job_items = Table(
    "job_items",
    metadata,
    Column("job", BigInteger, primary_key=True),
    Column("path", PathText, primary_key=True),
    Column("descend", Boolean, nullable=False),
    Column("result", Word(Result)),
    Column("error", Text),
    sqlite_with_rowid=False,
)

_IN_TURN, _OUT_OF_TURN = text("due_at IS NULL"), text("due_at IS NOT NULL")

# A row for each binary. ContentRecord explains the columns.
content = Table(
    "content",
    metadata,
    Column("path", PathText, primary_key=True),
    Column("size", BigInteger),
    Column("fingerprint", Text),
    Column("checked_at", Double, nullable=False),
    Column("kind", Word(ContentMode)),
    Column("condition", Word(Condition)),
    Column("etag", Text),
    Column("fixity_at", Double, nullable=False),
    # With spaces between them.
    Column("digests", Text),
    Column("verified_at", Double, nullable=False),
    # As a JSON array, or null if there are none.
    Column("faults", Text),
    Column("suspected_at", Double),
    Column("check_at", Double),
    Column("due_at", Double),
    Column("attempts", Integer, nullable=False),
    Column("error", Text),
    Column("leased_until", Double),
    # A hash of the path. The first rows in its order are a sample from all over the repository.
    Column("shuffle", Integer),
    Index("content_by_check", "checked_at", sqlite_where=_IN_TURN, postgresql_where=_IN_TURN),
    Index("content_by_fixity", "fixity_at", sqlite_where=_IN_TURN, postgresql_where=_IN_TURN),
    Index("content_by_due", "due_at", sqlite_where=_OUT_OF_TURN, postgresql_where=_OUT_OF_TURN),
    Index("content_by_shuffle", "shuffle"),
)

content_requests = Table(
    "content_requests",
    metadata,
    Column("path", PathText, primary_key=True),
    Column("job", BigInteger, primary_key=True),
    Column("due_at", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    Index("content_requests_by_due", "job", "due_at"),
)

unreadable_messages = Table(
    "unreadable_messages",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("received_at", Double, nullable=False),
    Column("reason", Text, nullable=False),
    Column("headers", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

leases = Table(
    "leases",
    metadata,
    Column("name", Text, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("until", Double, nullable=False),
)

facts = Table(
    "facts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
