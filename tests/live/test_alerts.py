"""Waivers and Slack, with the real worker."""

import json
import re
from getpass import getuser

from support.fake_sinks import FakeSlack, slack_markup
from support.servers import on_one_fedora

EMPTY_SET = "a pcdmworks:FileSet"


def waive(site, *arguments):
    result = site.worker.command("waive", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def in_state(site, state):
    return [site.brief(finding) for finding in site.findings("--state", state)]


@on_one_fedora
def test_a_waived_finding_is_kept_sent_nowhere_and_opens_again_when_the_waiver_is_removed(site):
    site.start()
    site.container("/page", EMPTY_SET)
    assert site.new_notices() == ["opened SET001 /page"]
    (finding,) = site.findings()

    assert "covers 1 finding" in waive(site, finding["id"], "--reason", "The page is blank.")
    site.edit("/page", "dcterms:title 'Blank'")
    assert (site.new_notices(), in_state(site, "open"), in_state(site, "waived")) == ([], [], ["SET001 /page"])

    assert waive(site, "--remove", finding["id"]) == "Removed waiver 1; 1 finding opened again.\n"
    assert (site.new_notices(), in_state(site, "open")) == (["opened SET001 /page"], ["SET001 /page"])


@on_one_fedora
def test_a_rules_waiver_covers_later_findings_under_its_path_until_it_expires(site):
    waive(site, "--rule", "empty-file-set", "--under", f"{site.under}/drafts", "--reason", "Being scanned.")
    waive(site, "--rule", "FILE009", "--reason", "None so far.")
    site.start()
    site.container("/drafts")
    for path in ("/drafts/stays", "/drafts/goes", "/drafts-not"):
        site.container(path, EMPTY_SET)
    assert site.new_notices() == ["opened SET001 /drafts-not"]
    site.delete("/drafts/goes")
    assert site.new_notices() == []
    assert waive(site, "--list") == (
        f"Waiver 1: SET001 under {site.under}/drafts, by {getuser()}; covers 1 finding.\n  Being scanned.\n"
        f"Waiver 2: FILE009 under /, by {getuser()}; matches nothing.\n  None so far.\n"
    )

    waive(site, "--rule", "SET001", "--under", f"{site.under}/drafts", "--reason", "Nearly done.", "--until", "8s")

    site.wait(lambda: len(site.notices()) == 2, "the waiver to end")
    assert site.new_notices() == ["opened SET001 /drafts/stays"]
    assert [waiver["rule"] for waiver in json.loads(waive(site, "--list", "--format", "json"))] == ["FILE009"]


@on_one_fedora
def test_slack_gets_one_summary_of_a_backfill_and_then_live_groups(site):
    for number in range(8):
        site.container(f"/page{number}", f"{EMPTY_SET} ; dcterms:title '<!channel> <http://x|click>'")
    with FakeSlack() as slack:
        hook = {"type": "slack", "url": slack.hook, "group_wait": "200ms"}
        site.worker.configure(
            fedora={"public_url": "https://library.example/rest", "max_requests_per_second": 4}, sinks=[hook]
        )
        result = site.backfill()
        site.start()
        site.delete("/page0")
        site.catch_up()

    assert slack.headlines() == ["Fedora backfill finished: 8 new findings", "Fedora: 1 finding resolved"]
    assert slack.violations == []
    links = slack_markup(slack.messages[0])
    assert len(links) == 3
    assert all(re.match(rf"https://library.example/rest{site.under}/page\d\|&lt;!channel&gt; ", link) for link in links)
    assert "secret-of-the-hook" not in result.stderr + site.worker.log_text()
