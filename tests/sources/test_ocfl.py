"""`check` on storage roots that are written directly. tests/live/test_storage_check.py holds them to a real Fedora."""

import errno
import hashlib
import json
import os
import shutil
from types import SimpleNamespace

import ocfl
import pytest

from devtools.ocfl_root import LAYOUT, RootWriter, ref
from fcrepo_lint.actions.check_targets import CheckOptions, check_targets
from fcrepo_lint.checking.storage.identity import require_root_of
from fcrepo_lint.config.settings import RulesSettings, Settings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.lint.view import context
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.rdf.vocabulary import RDF
from fcrepo_lint.running import processes
from fcrepo_lint.sources.ocfl.indexing import index_file
from fcrepo_lint.sources.ocfl.root import StorageRoot
from fcrepo_lint.util.errors import Failure, Remark
from support.storage import everything_in

BASE = "http://localhost:8080/fcrepo/rest"
HEADERS = "v1/content/.fcrepo/fcr-root.json"


@pytest.fixture(scope="module")
def linter():
    return Linter(RulesSettings(enable=["SET005"]))


@pytest.fixture
def root(tmp_path):
    """A healthy work, and beside it two faults that have nothing to do with it."""
    writer = RootWriter(tmp_path / "root")
    writer.container("/work", f"a pcdmworks:Work ; pcdm:hasMember {ref('/set')}, {ref('/empty')}")
    writer.file_set("/set")
    writer.file("/set/files/scan")
    writer.container("/empty", "a pcdmworks:FileSet")
    writer.file("/blank", content=b"")
    return writer


@pytest.fixture
def check(linter):
    def run(folder, jobs=1, content="off"):
        config = Settings(content={"check": content})
        results = list(check_targets([str(folder)], config, linter, CheckOptions(jobs=jobs), lambda *_: None))
        verdicts = [each for each in results if isinstance(each, Verdict)]
        faults = [
            f"{each.rule} {each.resource.removeprefix(BASE)}" for verdict in verdicts for each in verdict.findings
        ]
        remarks = " ".join(each.text for each in results if isinstance(each, Remark))
        return faults, [str(each) for each in results if isinstance(each, Failure)], remarks

    return run


UNRELATED = ["FILE009 /blank", "SET001 /empty"]


def test_what_the_tests_and_benchmarks_write_is_valid_ocfl(root):
    root.tombstone("/gone")
    objects = list(root.folder.glob("???/???/???/*"))

    assert len(objects) == 8
    for folder in objects:
        is_valid, validator = ocfl.Object().validate(objdir=str(folder))
        assert is_valid, validator.status_str()


def test_a_root_is_whole_and_is_only_read(root, check):
    root.tombstone("/deleted")
    root.container("/stray", f"a pcdmworks:FileSet ; pcdm:hasFile {ref('/deleted')}, {ref('/purged')}")
    before = everything_in(root.folder)

    assert check(root.folder) == ([*UNRELATED, "SET003 /stray", "SET003 /stray", "SET005 /stray"], [], "")
    assert everything_in(root.folder) == before


@pytest.mark.parametrize(("version", "subject"), [("1.0", "/scan/fcr:metadata"), ("1.1", "/scan")], ids=["6", "7"])
def test_both_fedoras_descriptions_are_of_the_binary(tmp_path, check, version, subject):
    writer = RootWriter(tmp_path / "root", version)
    implicit = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://pcdm.org/use#OriginalFile>"
    writer.file("/scan", triples=f"<info:fedora{subject}> {implicit} .\n")

    assert check(writer.folder) == (["FILE002 /scan"], [], "")


def replace_in(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


DAMAGE = {
    "no inventory": lambda folder: (folder / "inventory.json").unlink(),
    "cut inventory": lambda folder: os.truncate(folder / "inventory.json", 90),
    "inventory of another shape": lambda folder: (folder / "inventory.json").write_text("[1]"),
    "no head": lambda folder: replace_in(folder / "inventory.json", '"head":"v1"', '"head":"v9"'),
    "no headers": lambda folder: (folder / HEADERS).unlink(),
    "headers that are no text": lambda folder: (folder / HEADERS).write_bytes(b"\xff\x00"),
    "headers without a model": lambda folder: replace_in(folder / HEADERS, "interactionModel", "model"),
    "headers that are a pipe": lambda folder: ((folder / HEADERS).unlink(), os.mkfifo(folder / HEADERS)),
}


@pytest.mark.parametrize("path", ["/work", "/set", "/set/files", "/set/files/scan"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_object_is_named_and_explains_no_finding(root, check, path, damage):
    DAMAGE[damage](root.object_folder(path))

    faults, [failure], remarks = check(root.folder)

    assert faults == UNRELATED
    assert failure.startswith(f"Could not check {BASE}{path}, in {root.object_folder(path)}, because ")
    assert "SET005" in remarks


@pytest.mark.parametrize("path", ["/set", "/set/files", "/set/files/scan"])
def test_an_object_of_which_nothing_is_left_might_explain_any_missing_link(root, check, path):
    root.container("/names-it", f"a pcdm:Object ; pcdm:memberOf {ref(path)}, {ref('/purged')}")
    shutil.rmtree(root.object_folder(path))
    root.object_folder(path).mkdir()

    faults, [failure], remarks = check(root.folder)

    assert faults == ["FILE009 /blank", "LINK002 /names-it"]
    assert f"the object in {root.object_folder(path)} because inventory.json is missing" in failure
    assert "could not be checked for missing links" in remarks


@pytest.mark.parametrize("triples", [b"", b"<a> <b", b"\xff"])
def test_damaged_triples_are_no_empty_description(root, check, triples):
    (root.object_folder("/set/files/scan") / "v1/content/scan~fcr-desc.nt").write_bytes(triples)

    faults, [failure], _ = check(root.folder)

    assert faults == ["FILE009 /blank"]
    assert "scan~fcr-desc.nt is" in failure


def test_triples_that_are_cut_at_the_end_of_a_line_are_no_description(root, check):
    root.container("/cut", f"a pcdmworks:FileSet ; pcdm:hasFile {ref('/set/files/scan')}")
    file = root.object_folder("/cut") / "v1/content/fcr-container.nt"
    file.write_text(file.read_text().splitlines(keepends=True)[0])

    faults, [failure], _ = check(root.folder)

    assert faults == ["FILE009 /blank"]
    assert "fcr-container.nt is cut short" in failure


@pytest.mark.parametrize("closed", ["", "extensions"])
def test_a_folder_that_may_not_be_entered_is_reported(root, check, monkeypatch, closed):
    folder = root.object_folder("/set/files/scan") / closed
    folder.mkdir(exist_ok=True)

    # Permissions would not stop a superuser who runs the tests.
    def refusing(call):
        def refuse(path, *arguments, **options):
            if str(path).startswith(f"{folder}/"):
                raise PermissionError(errno.EACCES, "Permission denied")
            return call(path, *arguments, **options)

        return refuse

    for name in ("open", "lstat"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    access = os.access
    monkeypatch.setattr(os, "access", lambda path, *a, **k: f"{folder}/" not in str(path) and access(path, *a, **k))

    faults, [failure], _ = check(root.folder)

    assert "SET001 /set" not in faults
    assert "Permission denied" in failure


def test_an_earlier_version_does_not_show_what_a_lost_one_links_to(root, check):
    root.container("/lister", "a pcdmworks:FileSet")
    root.file("/listed", "")
    inventory = root.object_folder("/lister") / "inventory.json"
    replace_in(inventory, "v1/content/", "v2/content/")

    assert "FILE003 /listed" not in check(root.folder)[0]


@pytest.mark.parametrize("above", [1, 2, 3])
def test_an_object_that_is_found_by_its_id_is_not_read_through_a_link(root, tmp_path, above):
    link = root.object_folder("").parents[above - 1]
    link.symlink_to(shutil.move(link, tmp_path / "outside"))
    storage = StorageRoot.at(str(root.folder))

    [found] = storage.objects([storage.layout.folder_of("info:fedora")])

    assert "symbolic link" in found.fault
    with pytest.raises(Failure, match="symbolic link"):
        require_root_of(SimpleNamespace(addresses=SimpleNamespace(base=BASE), is_modern=True), storage, 1 << 20)


def test_a_binary_that_a_damaged_set_lists_is_not_called_unused(root, check):
    root.container("/lister", f"a pcdmworks:FileSet ; pcdm:hasFile {ref('/listed')}")
    for path in ("/listed", "/unused"):
        root.file(path, "")
    (root.object_folder("/lister") / HEADERS).unlink()

    assert check(root.folder)[0] == [*UNRELATED, "FILE003 /unused"]


@pytest.mark.parametrize("way", ["../../../../../outside.nt", "{outside}", "v1/../../../../../../outside.nt"])
def test_a_content_path_that_leaves_its_object_is_not_followed(root, check, tmp_path, way):
    outside = tmp_path / "outside.nt"
    outside.write_text("<info:fedora/work> <http://pcdm.org/models#hasFlie> <urn:x> .\n")
    inventory = root.object_folder("/work") / "inventory.json"
    replace_in(inventory, "v1/content/fcr-container.nt", way.format(outside=outside))

    faults, [failure], _ = check(root.folder)

    assert faults == ["FILE009 /blank"]
    assert "which is not inside the object" in failure


@pytest.mark.parametrize("part", ["v1/content/fcr-container.nt", "v1/content", "v1", "inventory.json", ".", ".."])
def test_a_symbolic_link_that_leaves_the_root_is_not_followed(root, check, tmp_path, part):
    root.container("/moved", "a pcdm:Flie")
    link = (root.object_folder("/moved") / part).resolve()
    link.symlink_to(shutil.move(link, tmp_path / "outside"))

    faults, [failure], _ = check(root.folder)

    assert "TERM001 /moved" not in faults
    assert "FILE009 /blank" in faults
    assert "symbolic link" in failure


def test_a_root_may_be_named_by_a_link_and_may_link_within_itself(root, check, tmp_path):
    triples = root.object_folder("/empty") / "v1/content/fcr-container.nt"
    triples.symlink_to(shutil.move(triples, root.folder / "extensions/shared.nt"))
    (tmp_path / "link").symlink_to(root.folder)

    assert check(tmp_path / "link") == (UNRELATED, [], "")


def test_ocfl_that_fedora_did_not_write_gets_one_sentence(tmp_path, check):
    writer = RootWriter(tmp_path / "root")
    shutil.rmtree(writer.object_folder(""))
    for number in range(3):
        writer.write_object(f"/{number}", {"a.txt": b"a"}, prefix="ark:")

    faults, [failure], remarks = check(writer.folder)

    assert (faults, remarks) == ([], "")
    assert "is OCFL that Fedora did not write" in failure


def test_another_systems_object_among_fedoras_hides_nothing(root, check):
    root.write_object("/1", {"a.txt": b"a"}, prefix="ark:")

    faults, [failure], remarks = check(root.folder)

    assert (faults, remarks) == (UNRELATED, "")
    assert "Fedora did not write it: its id is ark:/1" in failure


def test_the_layout_does_not_matter_for_reading_every_object(root, check):
    replace_in(root.folder / "ocfl_layout.json", LAYOUT, "0002-flat-direct-storage-layout")
    shutil.move(root.object_folder("/set/files"), root.folder / "flat")

    assert check(root.folder) == (UNRELATED, [], "")


def test_an_object_where_fedora_would_not_find_it_is_reported(root, check):
    shutil.move(root.object_folder("/set/files"), root.object_folder("/work").with_name("misplaced"))

    faults, [failure], _ = check(root.folder)

    assert "SET001 /set" not in faults
    assert "Fedora would look for its id, info:fedora/set/files, in " in failure


def test_a_folder_around_a_root_is_not_read_as_plain_rdf(root, check, tmp_path):
    assert check(tmp_path) == (
        [],
        [f"{root.folder} is OCFL, and was not read as plain RDF; give the storage root by name."],
        "",
    )


def test_a_root_in_s3_has_to_be_mounted(check):
    assert "mount the bucket" in check("s3://bucket/ocfl-root")[1][0]


def test_the_command_exits_2_for_damage_and_names_resources_under_the_base(root, cli):
    (root.object_folder("/set") / "inventory.json").unlink()

    result = cli("check", "--format", "json", "--base", "https://example.org/rest/", root.folder)

    assert result.returncode == 2
    assert "error: Could not check https://example.org/rest/set, in " in result.stderr
    resources = [each["resource"] for each in json.loads(result.stdout)]
    assert resources == ["https://example.org/rest/blank", "https://example.org/rest/empty"]
    assert "--base is not the address" in cli("check", "--base", "rest", root.folder).stderr


def test_a_small_root_starts_no_process(root, check, monkeypatch):
    monkeypatch.delattr(processes, "ChildProcess")

    assert check(root.folder, jobs=8)[0] == UNRELATED


def test_the_output_does_not_depend_on_the_number_of_processes(tmp_path, cli):
    writer, export = RootWriter(tmp_path / "root"), tmp_path / "export"
    export.mkdir()
    (export / "broken.ttl").write_text("<a> <b")
    for number in range(600):
        kind = "works#FileSet" if number % 50 == 0 else "models#Object"
        triple = f"<info:fedora/{number}> <{RDF.type}> <http://pcdm.org/{kind}> .\n"
        writer.container(f"/{number}", triples=triple)
        (export / f"{number}.nt").write_text(triple)

    one, several = (cli("check", "--jobs", jobs, export, writer.folder) for jobs in (1, 3))

    assert (several.stdout, several.stderr) == (one.stdout, one.stderr)
    assert (one.stdout.count("SET001"), one.stdout.count(".nt:1)"), one.stderr.count("broken.ttl")) == (24, 12, 1)


def test_the_index_of_a_killed_run_is_removed_and_that_of_a_running_one_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (left := tmp_path / "fcrepo-lint-index-killed").mkdir()
    (left / "index.db").touch()

    with index_file(None) as running:
        running.touch()
        with index_file(None):
            assert (left.exists(), running.exists()) == (False, True)

    assert list(tmp_path.iterdir()) == []


BYTES = "v1/content/scan"
CONTENT_DAMAGE = {
    "sound": (lambda file: None, None, None),
    "removed": (lambda file: file.unlink(), "DATA001", "DATA001"),
    "cut short": (lambda file: file.write_bytes(b"by"), "DATA001", "DATA001"),
    "emptied": (lambda file: file.write_bytes(b""), "DATA001", "DATA001"),
    "changed": (lambda file: file.write_bytes(b"bites"), None, "DATA002"),
    "longer": (lambda file: file.write_bytes(b"bytes and more"), None, "DATA002"),
}


@pytest.mark.parametrize("damage", CONTENT_DAMAGE)
def test_content_is_checked_from_the_files_themselves(root, check, damage):
    harm, *rules = CONTENT_DAMAGE[damage]
    root.file("/external", externalUrl="http://127.0.0.1:1/a", externalHandling="proxy", contentPath=None)
    harm(root.object_folder("/set/files/scan") / BYTES)

    for content, rule in zip(["off", "download", "fixity"], [None, *rules], strict=True):
        expected = [*UNRELATED, *([f"{rule} /set/files/scan"] if rule else [])]
        assert check(root.folder, content=content) == (expected, [], "")


def test_every_recorded_digest_is_compared_and_the_message_gives_both(tmp_path, cli):
    writer = RootWriter(tmp_path / "root")
    writer.file("/scan", digests=[f"urn:md5:{'0' * 32}", f"urn:sha1:{hashlib.sha1(b'bytes').hexdigest()}"])

    [finding] = json.loads(cli("check", "--format", "json", "--content", "fixity", writer.folder).stdout)

    assert (
        f"The recorded MD5 is {'0' * 32}, but the bytes give {hashlib.md5(b'bytes').hexdigest()}" in finding["message"]
    )


@pytest.mark.parametrize("digests", [[], ["urn:whirlpool:00"]])
def test_a_file_with_no_digest_to_compare_does_not_pass_fixity(root, check, digests):
    root.file("/undigested", digests=digests)

    _, [failure], _ = check(root.folder, content="fixity")

    assert failure.startswith(f"The content of {BASE}/undigested could not be checked, because it has no recorded")
    assert check(root.folder, content="download")[1] == []


def test_bytes_behind_a_link_that_leaves_the_root_are_not_read_and_are_no_finding(root, check, tmp_path):
    file = root.object_folder("/set/files/scan") / BYTES
    file.symlink_to(shutil.move(file, tmp_path / "outside"))

    faults, [failure], _ = check(root.folder, content="fixity")

    assert faults == UNRELATED
    assert failure.startswith(f"The content of {BASE}/set/files/scan could not be checked, because ")


def test_a_few_large_files_are_hashed_in_several_processes(root, check, monkeypatch):
    root.file("/other")
    started = []
    monkeypatch.setattr("fcrepo_lint.actions.check_storage._BYTES_IN_A_SHARE", 5)
    monkeypatch.setattr(
        processes, "ChildProcess", lambda *given, real=processes.ChildProcess: started.append(1) or real(*given)
    )
    (root.object_folder("/other") / "v1/content/other").write_bytes(b"bites")

    assert check(root.folder, jobs=2, content="fixity")[0] == [*UNRELATED, "DATA002 /other"]
    assert len(started) == 2


def test_with_nowhere_to_keep_the_index_it_says_what_to_set(root, check, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))

    assert "set TMPDIR to a folder" in check(root.folder)[1][0]


def test_an_object_that_trips_a_bug_does_not_stop_the_rest(root, check, monkeypatch):
    def proxied(headers, triples):
        return 1 / 0 if headers.id == "info:fedora/set" else {}

    monkeypatch.setattr("fcrepo_lint.sources.ocfl.membership.proxied", proxied)

    faults, [failure], _ = check(root.folder)

    assert faults == UNRELATED
    assert "ZeroDivisionError" in failure


def test_a_works_order_is_followed_once_for_all_its_sets(tmp_path, check, monkeypatch):
    writer = RootWriter(tmp_path / "root")
    places = [f"<info:fedora/work#{number}> ore:proxyFor {ref(f'/{number}')}" for number in range(9)]
    chain = "".join(
        f"{place} ; iana:next <info:fedora/work#{number + 1}> . " for number, place in enumerate(places[:7])
    )
    writer.container("/work", f"a pcdmworks:Work ; iana:first <info:fedora/work#0> . {chain}{places[7]} . {places[8]}")
    writer.file("/scan")
    for number in range(9):
        writer.container(f"/{number}", f"a pcdmworks:FileSet ; pcdm:hasFile {ref('/scan')}")
    followed = []
    monkeypatch.setattr(
        context,
        "follow",
        lambda owner, *a, real=context.follow, **k: followed.append(owner.iri) or real(owner, *a, **k),
    )

    assert check(writer.folder)[0] == ["SET005 /8"]
    # For the work's own check, and for its sets'.
    assert followed.count(f"{BASE}/work") == 2
