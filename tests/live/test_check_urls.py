import json

from support.servers import on, on_every_fedora, on_one_fedora

LOGIN = {"FCREPO_LINT_FEDORA__USERNAME": "fedoraAdmin", "FCREPO_LINT_FEDORA__PASSWORD": "fedoraAdmin"}


def found(result, site):
    return sorted(f"{each['rule']} {each['resource'].removeprefix(site.url(''))}" for each in json.loads(result.stdout))


@on_every_fedora
def test_a_url_is_checked_alone_or_with_all_under_it(site, cli):
    site.container("/empty one", "a pcdmworks:FileSet")
    site.file_set("/page")
    site.binary("/page/files/100%20x")
    site.binary("/a-stray")
    site.binary("/a-linked")
    site.container("/z/deep/work", f"pcdm:hasFile {site.ref('/a-linked')}")

    alone = cli("check", "--format", "json", site.url(""))
    whole = cli("check", "--format", "json", "--recursive", site.url(""))
    description = cli("check", "--format", "json", site.url("/page/files/100%20x/fcr:metadata"))

    assert (alone.returncode, found(alone, site)) == (0, [])
    assert whole.returncode == 1
    assert found(whole, site) == [
        "FILE001 /a-linked",
        "FILE001 /page/files/100%2520x",
        "FILE003 /a-stray",
        "SET001 /empty%20one",
    ]
    assert found(description, site) == ["FILE001 /page/files/100%2520x"]


@on_one_fedora
def test_check_and_the_worker_give_one_id_whatever_the_host(site, cli):
    site.start()
    site.container("/page", f"pcdm:hasFile {site.ref('/nothing')}")
    site.catch_up()
    site.worker.config.rename(site.worker.folder / "worker.toml")

    checked = cli("check", "--format", "json", site.url("/page").replace("127.0.0.1", "localhost"), env=LOGIN)

    (finding,) = json.loads(checked.stdout)
    assert finding["id"] == site.worker.notices()[0]["data"]["id"]
    assert finding["message"] == f"pcdm:hasFile points at {site.under}/nothing, which does not exist."


@on("6", "5")
def test_a_refused_or_missing_login_is_one_sentence(site, cli):
    refused = cli("check", site.url(""), env={"FCREPO_LINT_FEDORA__PASSWORD": "wrong"})
    site.worker.config.unlink()
    missing = cli("check", site.url(""))

    for result, words in ((refused, "it refused the login"), (missing, "set fedora.username and fedora.password")):
        assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
        assert words in result.stderr


@on_one_fedora
def test_the_login_is_not_sent_to_another_address(site, cli, proxy):
    result = cli("check", proxy.base + site.under)

    assert result.returncode == 2
    assert f"The configured login is sent only to {site.base}." in result.stderr
    assert [request.headers["Authorization"] for request in proxy.requests] == [None]


@on_every_fedora
def test_a_url_with_nothing_at_it_is_an_error(site, cli):
    site.container("/was")
    site.delete("/was")

    result = cli("check", site.url("/was"), site.url("/never"), site.url(""))

    assert result.returncode == 2
    assert result.stderr.splitlines() == [
        f"error: {site.url('/was')} has been deleted; check the address.",
        f"error: {site.url('/never')} does not exist; check the address.",
    ]
    assert result.stdout == "Checked 1 resource: no findings. 2 could not be checked.\n"
