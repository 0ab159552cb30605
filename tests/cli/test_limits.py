"""Input past a limit gets a quick, clear refusal. Each runs under a cap on memory and on processor time."""

import gzip
import json
import resource
import subprocess

import pytest

from devtools.worker import COMMAND
from support.turtle import FILE, PREAMBLE

RDF_XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">{}</rdf:RDF>'
LAUGHS = "".join(f'<!ENTITY l{depth} "{f"&l{depth - 1};" * 10 if depth else "lol"}">' for depth in range(12))


def capped(*arguments, cwd, env=None):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    return subprocess.run(
        [COMMAND, *arguments], cwd=cwd, env=env, preexec_fn=cap, capture_output=True, text=True, timeout=600
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gzip.compress(b" " * (1 << 24)) * 256, "raise limits.file_size"),
        (lambda: b'{"@graph": ' * 200_000, "raise limits.nesting"),
        (lambda: RDF_XML.format("<a>" * 200_000).encode(), "raise limits.nesting"),
        (lambda: b"<a> <b> " + b"<<( <a> <b> " * 200_000, "raise limits.nesting"),
        (lambda: (f"<!DOCTYPE rdf:RDF [{LAUGHS}]>" + RDF_XML.format("&l11;")).encode(), "expands to over"),
        (
            lambda: (f'<!DOCTYPE rdf:RDF [<!ENTITY a "{"a" * 60_000}">]>' + RDF_XML.format("&a;" * 60_000)).encode(),
            "limits.file_size",
        ),
        (
            lambda: f"{PREAMBLE} <s> pcdm:hasFile {','.join(map(str, range(250_000)))} .".encode(),
            "raise limits.statements_per_resource",
        ),
    ],
    ids=[
        "4 GB of gzip",
        "deep JSON",
        "deep XML",
        "deep triples",
        "nested entities",
        "one entity many times",
        "many statements",
    ],
)
@pytest.mark.large
def test_a_file_past_a_default_limit_is_refused_and_the_next_is_checked(tmp_path, make, words):
    (tmp_path / "huge").write_bytes(make())
    (tmp_path / "next.ttl").write_text(f"{PREAMBLE} <s> a pcdmworks:FileSet .")

    result = capped("check", "huge", "next.ttl", cwd=tmp_path)

    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr[-1000:]
    assert words in result.stderr
    assert "SET001" in result.stdout


def test_limits_can_be_set(tmp_path):
    (tmp_path / "a.ttl").write_text(f"{PREAMBLE} <s> pcdm:hasFile 1, 2, 3 . {FILE} ; dc:format '{'x' * 1_000_000}' .")
    limits = {"FCREPO_LINT_LIMITS__FINDINGS_PER_RESOURCE": "2", "FCREPO_LINT_LIMITS__QUOTED_LENGTH": "20"}

    result = capped("check", "--format", "json", "a.ttl", cwd=tmp_path, env=limits)

    (finding,) = json.loads(result.stdout)
    assert "It has 3 findings, where the limit is 2; raise limits.findings_per_resource." in result.stderr
    assert (finding["message"], len(finding["value"])) == (
        f'dc:format is "{"x" * 19}…", which is not a MIME type.',
        200,
    )


@pytest.mark.large
def test_a_set_of_20000_files_is_within_the_limits(tmp_path):
    files = [f"<f{number}>" for number in range(20_000)]
    (tmp_path / "a.ttl").write_text(
        f"{PREAMBLE} <s> a pcdmworks:FileSet ; pcdm:hasFile {','.join(files)}, 'one fault' ."
    )

    result = capped("check", "a.ttl", cwd=tmp_path)

    assert (result.returncode, result.stdout.splitlines()[-1]) == (1, "Checked 1 resource: 1 error.")
