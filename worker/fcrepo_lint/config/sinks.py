"""The [[sinks]] tables."""

import base64
import binascii
import re
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator

from fcrepo_lint.config.values import (
    Duration,
    ExistingFile,
    LevelName,
    LocalPath,
    Login,
    RepositoryPath,
    SecretUrl,
    Section,
    Several,
)
from fcrepo_lint.model.findings import Level


class SinkBase(Section):
    name: str = ""
    min_level: LevelName = Level.INFO
    rules: Annotated[list[str], Several] = Field(default_factory=list)
    under: Annotated[list[RepositoryPath], Several] = Field(default_factory=list)
    collections: Annotated[list[RepositoryPath], Several] = Field(default_factory=list)
    resolved: bool = True

    @property
    def grouping(self) -> float | None:
        """For a sink that groups notices into one message: the seconds for which it collects them."""
        return None


class FileSinkSettings(SinkBase):
    type: Literal["file"]
    path: LocalPath


class HttpSinkSettings(SinkBase):
    url: SecretUrl
    timeout: Duration = Field(default=15, gt=0)
    ca_file: ExistingFile | None = None


class LoginSinkSettings(HttpSinkSettings, Login):
    pass


class WebhookSettings(HttpSinkSettings):
    type: Literal["webhook"]
    secret: SecretStr | None = None
    headers: dict[str, SecretStr] = Field(default_factory=dict)

    @field_validator("secret")
    @classmethod
    def _is_base64(cls, secret: SecretStr) -> SecretStr:
        encoded = secret.get_secret_value().removeprefix("whsec_").rstrip("=")
        try:
            key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        except (binascii.Error, ValueError):
            key = b""
        if not key:
            raise ValueError('give "whsec_" and then base64; `echo whsec_$(openssl rand -base64 32)` makes one')
        return secret

    @field_validator("headers")
    @classmethod
    def _can_be_sent(cls, headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
        for name, value in headers.items():
            if not re.fullmatch(r"[\w.-]+", name, re.ASCII) or not re.fullmatch(
                "[!-~][ -~]*", value.get_secret_value()
            ):
                raise ValueError("give each header a name without spaces, and one line of ASCII as its value")
        return headers


class SlackSettings(HttpSinkSettings):
    type: Literal["slack"]
    min_level: LevelName = Level.ERROR
    group_wait: Duration = 30

    @property
    def grouping(self) -> float:
        return self.group_wait


class LokiSettings(LoginSinkSettings):
    type: Literal["loki"]
    tenant: str | None = None
    labels: dict[str, str] = Field(default_factory=dict)

    @field_validator("tenant")
    @classmethod
    def _is_a_tenant(cls, tenant: str) -> str:
        if not re.fullmatch(r"[\w!.*'()-]{1,150}", tenant, re.ASCII):
            raise ValueError("give letters, digits, hyphens and underscores")
        return tenant

    @field_validator("labels")
    @classmethod
    def _are_labels(cls, labels: dict[str, str]) -> dict[str, str]:
        are_valid = (
            re.fullmatch(r"[A-Za-z_]\w{0,100}", name, re.ASCII) and 0 < len(value) <= 500
            for name, value in labels.items()
        )
        if len(labels) > 14 or not all(are_valid):
            raise ValueError("give at most 14, named with letters, digits and underscores, and each with a short value")
        return labels


class OpenSearchSettings(LoginSinkSettings):
    type: Literal["opensearch"]
    index: str = "fcrepo-lint"

    @field_validator("index")
    @classmethod
    def _is_an_index(cls, index: str) -> str:
        if not re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,200}", index):
            raise ValueError("give lower-case letters, digits, hyphens, dots and underscores")
        return index


SinkSettings = Annotated[
    FileSinkSettings | WebhookSettings | SlackSettings | LokiSettings | OpenSearchSettings, Field(discriminator="type")
]
