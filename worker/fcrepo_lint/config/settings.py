"""Every setting and its default. docs/configuration.md explains them."""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, ValidationInfo, field_validator, model_validator

from fcrepo_lint.config.content import ContentSettings
from fcrepo_lint.config.links import LinksSettings
from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.config.values import (
    BaseUrl,
    Duration,
    DurationOrOff,
    ExistingFile,
    Iri,
    LevelName,
    LocalPath,
    Login,
    RepositoryPath,
    Section,
    Several,
    Size,
    VersioningName,
    beside_config,
)
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.findings import Versioning


class FedoraSettings(Login):
    url: BaseUrl = "http://localhost:8080/fcrepo/rest"
    token: SecretStr | None = None
    ca_file: ExistingFile | None = None
    timeout: Duration = Field(default=30, gt=0)
    concurrency: int = Field(default=4, ge=1, le=64)
    embed: bool = True
    max_requests_per_second: float | None = Field(default=None, gt=0)
    public_url: BaseUrl | None = None
    aliases: Annotated[list[BaseUrl], Several] = Field(default_factory=list)
    # It need not exist yet: a mount that is away must not keep the worker from starting.
    storage: LocalPath | None = None

    @field_validator("storage", mode="before")
    @classmethod
    def _is_mounted(cls, storage: object) -> object:
        if isinstance(storage, str) and storage.lower().startswith("s3:"):
            raise ValueError("a root in S3 is not read directly; mount the bucket, and give the mounted folder")
        return storage or None

    @property
    def bases(self) -> list[str]:
        """Every base under which this repository is named."""
        return [self.url, *([self.public_url] if self.public_url else []), *self.aliases]

    @model_validator(mode="after")
    def _has_one_login(self) -> Self:
        if self.token and self.username:
            raise ValueError("give a username and password, or a token, not both")
        # The HTTP library would quote it in its own complaint.
        if self.token and not re.fullmatch(r"[!-~]+", self.token.get_secret_value().strip()):
            raise ValueError("give the token as one line of ASCII, without spaces")
        return self


def _broker_url(text: str) -> str:
    try:
        url = urlsplit(text)
        is_valid = url.scheme in ("stomp", "stomp+ssl") and bool(url.hostname) and url.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError('give the STOMP port as "stomp://host:61613" or "stomp+ssl://host:port"')
    if url.username is not None:
        raise ValueError("take the login out of the URL, and give it as username and password")
    return text


class BrokerSettings(Login):
    url: Annotated[list[Annotated[str, AfterValidator(_broker_url)]], Several] = Field(
        default=["stomp://localhost:61613"], min_length=1
    )
    destination: str = Field(default="/topic/fedora", min_length=1)
    reindex_queue: str | None = Field(default=None, pattern="^/queue/.")
    destination_type: Literal["topic", "queue"] | None = None
    ca_file: ExistingFile | None = None
    client_id: str = Field(default="fcrepo-lint", min_length=1)
    heartbeat: Duration = Field(default=10, gt=0)

    @model_validator(mode="after")
    def _is_known_kind(self) -> Self:
        if not self.destination_type and not self.destination.startswith(("/topic/", "/queue/")):
            raise ValueError('start destination with "/topic/" or "/queue/" or, for Artemis, give destination_type')
        return self

    @property
    def is_topic(self) -> bool:
        return self.destination_type == "topic" if self.destination_type else self.destination.startswith("/topic/")


class StoreSettings(Section):
    url: SecretStr = Field(default=SecretStr("sqlite:///fcrepo-lint.db"), validate_default=True)
    adopt: bool = False
    keep_events: Duration = 90 * 86400
    keep_history: Duration = 90 * 86400

    @field_validator("url")
    @classmethod
    def _is_supported(cls, url: SecretStr, info: ValidationInfo) -> SecretStr:
        if re.match(r"postgres(ql)?(\+psycopg)?://", url.get_secret_value()):
            return url
        file = url.get_secret_value().removeprefix("sqlite:///")
        if file in (url.get_secret_value(), "", ":memory:"):
            raise ValueError(
                'give "sqlite:///" and then the name of a file, or "postgresql://user:password@host/database"'
            )
        return SecretStr(f"sqlite:///{beside_config(Path(file), info)}")


class ModelSettings(Section):
    """The settings that a profile may contain."""

    versioning: VersioningName = Versioning.AUTO
    select: Annotated[list[str], Several] = Field(default_factory=list)
    enable: Annotated[list[str], Several] = Field(default_factory=list)
    ignore: Annotated[list[str], Several] = Field(default_factory=list)
    levels: dict[str, LevelName] = Field(default_factory=dict)
    help: dict[str, str] = Field(default_factory=dict)
    shapes: Annotated[list[ExistingFile], Several] = Field(default_factory=list)
    exclude: Annotated[list[RepositoryPath], Several] = Field(default_factory=list)
    file_set_paths: Annotated[list[RepositoryPath], Several] = Field(default_factory=list)
    file_classes: Annotated[list[Iri], Several] = Field(default_factory=list)
    file_set_classes: Annotated[list[Iri], Several] = Field(default_factory=list)
    work_classes: Annotated[list[Iri], Several] = Field(default_factory=list)
    collection_classes: Annotated[list[Iri], Several] = Field(default_factory=list)
    work_predicates: Annotated[list[Iri], Several] = Field(default_factory=list)
    collection_predicates: Annotated[list[Iri], Several] = Field(default_factory=list)
    parent_predicates: Annotated[list[Iri], Several] = Field(default_factory=list)
    repeatable_uses: Annotated[list[Iri], Several] = Field(default_factory=list)
    binary_predicates: Annotated[list[Iri], Several] = Field(default_factory=list)
    exclude_classes: Annotated[list[Iri], Several] = Field(default_factory=list)
    read_as: dict[Iri, Iri] = Field(default_factory=dict)
    models: dict[str, Iri] = Field(default_factory=dict)
    unread: Annotated[list[Iri], Several] = Field(default_factory=list)
    unfollowed: Annotated[list[Iri], Several] = Field(default_factory=list)


class RulesSettings(ModelSettings):
    profile: str = "pcdm"
    native_engine: bool = True

    @field_validator("profile")
    @classmethod
    def _is_beside_config(cls, profile: str, info: ValidationInfo) -> str:
        return str(beside_config(Path(profile), info)) if profile.lower().endswith(".toml") else profile


class TimingSettings(Section):
    settle: Duration = 2
    confirm: Duration = 120
    confirm_slow: Duration | None = None
    sweep: DurationOrOff = 86400
    sweep_requests_per_second: float = Field(default=10, gt=0)

    @property
    def slow_wait(self) -> float:
        return 30 * self.confirm if self.confirm_slow is None else self.confirm_slow


class Limits(Section):
    """Limits that keep one huge input from using up the memory or the time. Real data stays far below them."""

    message_size: Size = 1 << 20
    response_size: Size = 64 << 20
    file_size: Size = 512 << 20
    nesting: int = Field(default=100, ge=5, le=500)
    statements_per_resource: int = Field(default=200_000, ge=1)
    places_per_order: int = Field(default=100_000, ge=1)
    findings_per_resource: int = Field(default=25_000, ge=1)
    quoted_length: int = Field(default=200, ge=20)


class Settings(Section):
    fedora: FedoraSettings = FedoraSettings()
    broker: BrokerSettings = BrokerSettings()
    store: StoreSettings = Field(default_factory=dict, validate_default=True)
    rules: RulesSettings = RulesSettings()
    timing: TimingSettings = TimingSettings()
    content: ContentSettings = ContentSettings()
    limits: Limits = Limits()
    links: LinksSettings = LinksSettings()
    server: ServerSettings = ServerSettings()
    sinks: list[SinkSettings] = Field(default_factory=list)

    def checking_content(self, kind: ContentMode | None) -> Self:
        """With --content in place of content.check, if it was given."""
        return self.model_copy(update={"content": self.content.model_copy(update={"check": kind})}) if kind else self

    @field_validator("sinks")
    @classmethod
    def _name_sinks(cls, sinks: list[SinkSettings]) -> list[SinkSettings]:
        """Gives each sink a name, under which its notices are queued. Its URL would not do, since URLs get replaced."""
        unnamed: Counter[str] = Counter()
        named = []
        for sink in sinks:
            unnamed[sink.type] += not sink.name
            default = sink.type if unnamed[sink.type] == 1 else f"{sink.type}-{unnamed[sink.type]}"
            named.append(sink.model_copy(update={"name": sink.name or default}))
        for name, count in Counter(sink.name for sink in named).items():
            if count > 1:
                raise ValueError(f'two sinks are called "{name}"; give each a name of its own')
        return named
