"""The [links] table."""

import re
from typing import Annotated

from pydantic import AfterValidator

from fcrepo_lint.config.values import BaseUrl, Section, http_url
from fcrepo_lint.model.lineage import Links


def _template(text: str) -> str:
    template = http_url(text)
    rest, marks = re.subn(r"\{(id|path)\}", "", template)
    if not marks or re.search("[{}]", rest):
        raise ValueError('give a URL with {id} or {path} in it, such as "https://example.edu/concern/works/{id}"')
    if not re.match(r"\w+://[^/?#{]+([/?#]|\{path\})", template):
        raise ValueError("put {id} after the host, so that a resource's name cannot choose the site")
    return template


class LinksSettings(Section):
    work: Annotated[str, AfterValidator(_template)] | None = None
    collection: Annotated[str, AfterValidator(_template)] | None = None
    page: BaseUrl | None = None

    @property
    def templates(self) -> Links:
        return Links(work=self.work, collection=self.collection, page=self.page)
