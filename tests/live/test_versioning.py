from fcrepo_lint.rdf.vocabulary import FEDORA
from support.servers import on

on_fedoras_that_version_when_asked = on("6-manual-versions", "5", "4")


@on_fedoras_that_version_when_asked
def test_required_opens_until_a_version_is_made(site):
    site.start(rules={"versioning": "required"})
    site.file("/scan")
    assert site.new_notices() == ["opened VER007 /scan"]

    site.version("/scan")

    assert site.new_notices() == ["resolved VER007 /scan"]


@on_fedoras_that_version_when_asked
def test_forbidden_opens_when_a_version_is_made(site):
    site.start(rules={"versioning": "forbidden"})
    site.file("/scan")
    assert site.new_notices() == []

    site.version("/scan")

    assert site.new_notices() == ["opened VER008 /scan"]


@on_fedoras_that_version_when_asked
def test_auto_takes_files_with_and_without_versions_but_not_a_versioned_container(site):
    site.start()
    site.file("/plain")
    site.file("/versioned")
    site.container("/hollow", "a pcdm:File")
    site.version("/versioned")
    site.version("/hollow")

    assert site.new_notices() == ["opened VER001 /hollow"]


@on("4")
def test_versioning_that_is_on_with_no_version_opens_ver005(site):
    site.start()
    site.file("/scan")
    site.request("PUT", "/scan/fcr:versions")
    assert site.new_notices() == ["opened VER005 /scan"]

    site.version("/scan")

    assert site.new_notices() == ["resolved VER005 /scan"]


@on("6-manual-versions")
def test_versioning_an_archival_group_reaches_files_that_were_never_seen(site):
    site.container("/group", kind=FEDORA.ArchivalGroup)
    site.container("/group/page")
    site.file("/group/page/scan")
    site.start(rules={"versioning": "forbidden"})

    site.version("/group")

    assert site.new_notices() == ["opened VER008 /group/page/scan"]
