"""What `doctor`, Slack and the page say of content checks."""

import re

import pytest

from fcrepo_lint.actions.content_advice import advise
from fcrepo_lint.actions.sample import take_sample
from fcrepo_lint.model.content import STORAGE_RECOVERED, STORAGE_UNAVAILABLE
from fcrepo_lint.model.findings import Notice, Origin
from fcrepo_lint.output import html
from fcrepo_lint.sinks.notice_groups import NoticeGroups
from fcrepo_lint.sinks.slack_message import message
from support.fake_sinks import slack_violations
from support.notices import notice


def advice(run, *, is_all=True):
    repository = run.pipeline.repository
    return list(advise(run.pipeline.settings, repository, None, take_sample(repository).files, is_all=is_all))


def test_doctor_says_that_it_is_off_and_what_it_would_cost_and_reads_no_bytes(repository):
    run = repository("off", max_bytes_per_second=1000)

    assert [words for _, words in advice(run)] == [
        "Content checks are off, so lost or damaged bytes are not noticed; see content.check.",
        'For the 3 files here (29.3 KB), "download" would make 6 requests every 90 days.',
        '"fixity" would also have Fedora read 29.3 KB, which takes 30 seconds.',
    ]
    assert "For each 100,000 files of the sample's mean size (9.8 KB)" in advice(run, is_all=False)[1][1]
    assert run.reads == []


def test_doctor_says_if_the_schedule_cannot_keep_up_or_a_file_is_not_served(repository):
    run = repository("fixity", every="1h", max_bytes_per_second=1)
    run.remove("/1")
    slow, lost = advice(run)

    assert "8 hours for the 3 files here (29.3 KB), so it cannot check them every 60 minutes; raise" in slow[1]
    assert lost[1].startswith("The last byte of /1 was not served")


@pytest.mark.parametrize(
    ("kinds", "others", "headline"),
    [
        ([STORAGE_UNAVAILABLE], [], "Fedora: storage is unavailable"),
        ([STORAGE_UNAVAILABLE, STORAGE_RECOVERED], [notice()], "Fedora: storage is back, 1 new finding"),
    ],
)
def test_slack_gives_the_last_word_on_the_storage(kinds, others, headline):
    notices = [Notice(id=kind, type=kind, origin=Origin.LIVE, created_at=0, data={"message": kind}) for kind in kinds]
    summed = NoticeGroups.of(notices + others)
    sent = message(summed)

    assert summed.has_news
    assert (sent["text"], sent["blocks"][1]["text"]["text"]) == (headline, kinds[-1])
    assert list(slack_violations(sent)) == []


def test_the_page_does_not_call_a_download_check_verified(repository):
    page = " ".join(re.sub("<[^>]*>", " ", html.render("content", status=repository("download").status())).split())

    assert "in the last 90 days Checked 100% of files, 100% of bytes" in page
    assert "Verified by fixity 0% of files, 0% of bytes" in page
    assert "The schedule of download checks keeps up." in page
