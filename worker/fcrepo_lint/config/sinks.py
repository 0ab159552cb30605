"""The [[sinks]] tables."""

import base64
import binascii
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator

from fcrepo_lint.config.values import Duration, LocalPath, RepositoryPath, SecretUrl, Section, Several
from fcrepo_lint.model.findings import Level


class SinkBase(Section):
    name: str = ""
    min_level: Level = Level.INFO
    rules: Annotated[list[str], Several] = Field(default_factory=list)
    under: Annotated[list[RepositoryPath], Several] = Field(default_factory=list)


class FileSinkSettings(SinkBase):
    type: Literal["file"]
    path: LocalPath


class WebhookSettings(SinkBase):
    type: Literal["webhook"]
    url: SecretUrl
    secret: SecretStr | None = None
    timeout: Duration = Field(default=15, gt=0)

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


SinkSettings = Annotated[FileSinkSettings | WebhookSettings, Field(discriminator="type")]
