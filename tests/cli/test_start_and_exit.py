"""How the installed command starts and ends. A forked one has everything imported, and ends without cleaning up."""

import shutil


def test_a_copy_of_the_store_file_alone_is_whole_once_a_command_has_ended(cli, tmp_path, empty_store_file):
    shutil.copyfile(empty_store_file, tmp_path / "fcrepo-lint.db")

    waived = cli("waive", "--rule", "SET001", "--under", "/old", "--reason", "Known to be empty", installed=True)
    shutil.copyfile(tmp_path / "fcrepo-lint.db", tmp_path / "copy.db")

    assert (waived.returncode, list(tmp_path.glob("*.db-*"))) == (0, [])
    assert "Known to be empty" in cli("waive", "--list", env={"FCREPO_LINT_STORE__URL": "sqlite:///copy.db"}).stdout


def test_doctor_and_the_worker_notice_at_once_that_pyshacl_is_broken(cli, tmp_path):
    (tmp_path / "pyshacl.py").write_text("raise ImportError('half installed')")
    broken = {"PYTHONPATH": str(tmp_path), "FCREPO_LINT_FEDORA__URL": "http://127.0.0.1:9/rest"}
    broken["FCREPO_LINT_BROKER__URL"] = "stomp://127.0.0.1:9"

    for command, status in (("doctor", 1), ("run", 2)):
        result = cli(command, env=broken, installed=True)
        assert (result.returncode, "pyshacl cannot be loaded" in result.stdout + result.stderr) == (status, True)
