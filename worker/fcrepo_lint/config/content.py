"""The table [content]: whether binaries' bytes are checked, and how often."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from fcrepo_lint.config.values import Duration, Section, Size
from fcrepo_lint.model.content_mode import ContentMode


def _mode(value: Any) -> Any:
    return ContentMode.OFF if value is False else value.strip().lower() if isinstance(value, str) else value


class ContentSettings(Section):
    check: Annotated[ContentMode, BeforeValidator(_mode)] = ContentMode.OFF
    every: Duration = Field(default=90 * 86400, gt=0)
    max_bytes_per_second: Size = 20 << 20

    @property
    def is_on(self) -> bool:
        return self.check is not ContentMode.OFF
