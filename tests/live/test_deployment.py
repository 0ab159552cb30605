"""All that can be checked of the deployment files without a Docker engine, a cluster or systemd running."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from devtools.worker import COMMAND
from fcrepo_lint.config.loading import TEMPLATE, load_settings
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.config.sinks import SinkBase
from fcrepo_lint.config.values import Section
from support.servers import need
from support.serving import Served

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
QUERIES = [
    target["expr"]
    for panel in json.loads((DEPLOY / "grafana-dashboard.json").read_text())["panels"]
    for target in panel["targets"]
]


def run(tool, *arguments, stdin=None):
    path = shutil.which(tool, path=Path(sys.executable).parent) or shutil.which(tool)
    need(path, tool)
    result = subprocess.run([path, *arguments], cwd=ROOT, input=stdin, capture_output=True, text=True, timeout=300)
    return result.returncode, result.stdout + result.stderr


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "deploy/Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"],
        ["kubernetes-validate", "--strict", "deploy/kubernetes/fcrepo-lint.yaml"],
        pytest.param(["promtool", "check", "rules", "deploy/alerts.yml"], marks=pytest.mark.servers),
        pytest.param(["promtool", "test", "rules", "tests/data/alerts.yml"], marks=pytest.mark.servers),
    ],
    ids=lambda command: "-".join(command[:2]) if command[0] == "promtool" else command[0],
)
def test_a_file_passes_its_own_tool(command):
    status, output = run(*command)

    assert status == 0, output


@pytest.mark.servers
def test_the_unit_is_sound_and_hardened(tmp_path):
    unit = tmp_path / "fcrepo-lint.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/fcrepo-lint/bin/fcrepo-lint", COMMAND))

    assert run("systemd-analyze", "verify", unit) == (0, "")
    status, output = run("systemd-analyze", "security", "--offline=true", "--threshold=15", unit)
    assert status == 0, output


def test_the_unit_lets_libpq_look_for_a_certificate_and_a_shipper_read_only_the_log():
    unit = dict(re.findall(r"^(\w+)=(.*)", (DEPLOY / "fcrepo-lint.service").read_text(), re.MULTILINE))
    umask, logs, state = (int(unit[key], 8) for key in ("UMask", "LogsDirectoryMode", "StateDirectoryMode"))

    assert unit["ProtectHome"] == "tmpfs"
    assert (0o666 & ~umask, logs, state) == (0o640, 0o750, 0o700)


@pytest.mark.servers
def test_every_metric_that_is_named_exists_and_every_query_parses(store_url, tmp_path):
    served = Served(tmp_path, store_url)
    served.configure(timing={"sweep": "24h"})
    with served:
        exposed = served.get("/metrics").text
    texts = [*QUERIES, (DEPLOY / "alerts.yml").read_text(), (ROOT / "docs" / "operating.md").read_text()]
    named = {name for text in texts for name in re.findall(r"\bfcrepo_lint_[a-z_]*[a-z]\b", text)}
    records = [{"record": f"panel:{number}", "expr": query} for number, query in enumerate(QUERIES)]
    (tmp_path / "panels.yml").write_text(yaml.dump({"groups": [{"name": "panels", "rules": records}]}))

    assert len(named) > 10
    assert named <= set(re.findall(r"^(?:# TYPE )?(\w+)", exposed, re.MULTILINE))
    assert run("promtool", "check", "rules", tmp_path / "panels.yml")[0] == 0
    assert run("promtool", "check", "metrics", stdin=exposed) == (0, "")


def test_compose_publishes_on_loopback_only_and_its_settings_load(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name, value in COMPOSE["services"]["worker"]["environment"].items():
        monkeypatch.setenv(name, value)

    assert load_settings().server.exposure is None
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        assert service.keys() >= {"healthcheck", "volumes"}


def test_the_kubernetes_configuration_loads_from_its_own_volume(tmp_path):
    config_map, deployment, _ = yaml.safe_load_all((DEPLOY / "kubernetes" / "fcrepo-lint.yaml").read_text())
    (tmp_path / "secrets").mkdir()
    for item in deployment["spec"]["template"]["spec"]["volumes"][1]["projected"]["sources"][1]["secret"]["items"]:
        (tmp_path / item["path"]).write_text("postgresql://lint@db/lint")
    (tmp_path / "a.toml").write_text(config_map["data"]["fcrepo-lint.toml"])

    settings = load_settings(tmp_path / "a.toml")

    assert settings.server.exposure is None
    # A stock Fedora feeds only this topic, and the broker lets one worker at a time hold a subscription to it.
    assert (settings.broker.destination, deployment["spec"]["replicas"]) == ("/topic/fedora", 1)
    assert deployment["spec"]["strategy"] == {"type": "Recreate"}


def test_every_other_configuration_that_is_shipped_loads(tmp_path):
    in_docs = [
        block
        for page in (ROOT / "docs").glob("*.md")
        for block in re.findall(r"```toml\n(\[.*?)```", page.read_text(), re.DOTALL)
    ]
    switched_on = re.sub("^# ", "", TEMPLATE.read_text(), flags=re.MULTILINE)
    (tmp_path / "ca.pem").touch()
    for name, secret in {"store": "postgresql://db/lint", "webhook": "whsec_c2VjcmV0"}.items():
        (tmp_path / name).write_text(secret)
    for name in {name for text in in_docs for name in re.findall(r"/run/secrets/([\w-]+)", text)} - {
        "store",
        "webhook",
    }:
        (tmp_path / name).write_text("https://example.org/secret")

    assert len(in_docs) >= 5
    for text in (TEMPLATE.read_text(), switched_on, (DEPLOY / "fcrepo-lint.toml").read_text(), *in_docs):
        (tmp_path / "a.toml").write_text(text.replace("/run/secrets/", ""))
        assert load_settings(tmp_path / "a.toml").model_fields_set


def test_every_key_is_in_the_manual():
    def with_descendants(section):
        return [section, *(each for child in section.__subclasses__() for each in with_descendants(child))]

    manual = "".join((ROOT / "docs" / page).read_text() for page in ("configuration.md", "sinks.md"))
    tables = [field.annotation for field in Settings.model_fields.values()]
    sections = [
        *(each for each in tables if isinstance(each, type) and issubclass(each, Section)),
        *with_descendants(SinkBase),
    ]

    assert [
        key for section in sections for key in section.model_fields if not re.search(rf"`{key}`|\n{key} =", manual)
    ] == []
