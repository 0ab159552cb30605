import random

import pytest

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.rdf.vocabulary import PCDM, PCDMWORKS
from support.fake_fedora import BASE, FakeFedora
from support.histories import BEGINNING, KINDS_AT, apply
from support.servers import on
from support.turtle import linter


def faults(base, top, **login):
    settings = validated(Settings, {"fedora": {"url": base, **login}}, None)
    verdicts = check_urls([base + top], settings, linter(), lambda *_: None, recursive=True)
    return sorted(
        (each.resource.removeprefix(base + top), each.rule) for verdict in verdicts for each in verdict.findings
    )


def write_for_real(site, fake, action, path, *arguments):
    """`fake` has just taken the same write."""
    if action == "create":
        kind = arguments[0]
        makers = {"binary": site.binary, "direct": lambda path: site.direct_container(path, path.rpartition("/")[0])}
        makers.get(
            kind, lambda path: site.container(path, "a pcdmworks:FileSet" if kind == "set" else "a pcdm:Object")
        )(path)
    elif action == "delete":
        site.delete(path)
    else:
        resource = fake.resources[path]
        statement = f"a <{arguments[0]}>" if action == "toggle_type" else f"<{arguments[0]}> {site.ref(arguments[1])}"
        is_added = arguments[0] in resource.types or arguments in resource.links
        (site.describe if resource.is_binary else site.edit)(path, **{"add" if is_added else "remove": statement})


@on("6")
def test_the_fake_gives_the_findings_that_the_real_one_does(site):
    fake, chance, places = FakeFedora(), random.Random(3), sorted(KINDS_AT)
    history = [
        *BEGINNING,
        *(("toggle_type", chance.choice(places), chance.choice([PCDM.File, PCDMWORKS.FileSet])) for _ in range(6)),
        *(
            ("toggle_link", chance.choice(places), predicate, chance.choice(places))
            for predicate in [PCDM.hasFile, PCDM.fileOf] * 5
        ),
        ("delete", "/b"),
        ("delete", "/a/files/y"),
    ]
    for write in history:
        if apply(fake, write):
            write_for_real(site, fake, *write)

    real = faults(site.base, site.under, username="fedoraAdmin", password="fedoraAdmin")
    with pytest.MonkeyPatch.context() as patch:
        fake.install(patch)
        assert faults(BASE, "") == real
    assert len({rule for _, rule in real}) >= 4
