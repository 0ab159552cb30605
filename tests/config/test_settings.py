import time
from pathlib import Path

import pytest

from fcrepo_lint.cli.times import parse_time
from fcrepo_lint.config.loading import load_settings
from fcrepo_lint.util.errors import Failure


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text="", encoding="utf-8", **environment):
        for name, value in environment.items():
            monkeypatch.setenv(f"FCREPO_LINT_{name}", value)
        Path("fcrepo-lint.toml").write_text(text, encoding=encoding)
        return load_settings()

    return run


def test_the_defaults_are_the_contracts(load):
    settings = load()

    assert settings.fedora.url == "http://localhost:8080/fcrepo/rest"
    assert (settings.broker.url, settings.broker.destination) == (["stomp://localhost:61613"], "/topic/fedora")
    assert settings.store.url.get_secret_value() == "sqlite:///fcrepo-lint.db"
    assert (settings.rules.profile, settings.rules.versioning) == ("pcdm", "auto")
    assert (settings.timing.settle, settings.timing.confirm, settings.timing.sweep) == (2, 120, 86400)
    assert (settings.fedora.username, settings.sinks) == (None, [])


def test_the_flag_wins_over_the_variable_and_that_over_the_folder(load, monkeypatch):
    for name in ("flag", "variable"):
        Path(name).write_text(f'broker.client_id = "{name}"')

    assert load('broker.client_id = "folder"').broker.client_id == "folder"
    assert load('broker.client_id = "folder"', CONFIG="variable").broker.client_id == "variable"
    assert load_settings(Path("flag")).broker.client_id == "flag"


def test_the_environment_wins_and_reaches_every_kind_of_key(load):
    settings = load(
        '[fedora]\nurl = "http://file/rest"\nusername = "u"\npassword_file = "absent"\n'
        '[[sinks]]\ntype = "webhook"\nurl = "http://a"',
        FEDORA__URL="http://environment/rest",
        FEDORA__PASSWORD="[1]",
        BROKER__URL="stomp://a:1, stomp://b:2",
        RULES__IGNORE='["SET001"]',
        RULES__LEVELS__FILE002="info",
        TIMING__CONFIRM="1h30m",
        SINKS__0__SECRET="whsec_c2VjcmV0",
        SINKS__1__TYPE="file",
        SINKS__1__PATH="out.jsonl",
        SERVICE_PORT="set by Kubernetes",
    )

    assert (settings.fedora.url, settings.fedora.password.get_secret_value()) == ("http://environment/rest", "[1]")
    assert settings.broker.url == ["stomp://a:1", "stomp://b:2"]
    assert (settings.rules.ignore, settings.rules.levels) == (["SET001"], {"file002": "info"})
    assert settings.timing.confirm == 5400
    assert settings.sinks[0].secret.get_secret_value() == "whsec_c2VjcmV0"
    assert settings.sinks[1].path == Path("out.jsonl")


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "secret").write_text("hunter2\n")
    (tmp_path / "a.toml").write_text(
        'fedora = {username = "u", password_file = "secret"}\n[[sinks]]\ntype = "file"\npath = "out"'
    )

    settings = load_settings(tmp_path / "a.toml")

    assert settings.fedora.password.get_secret_value() == "hunter2"
    assert settings.sinks[0].path == tmp_path / "out"
    assert settings.store.url.get_secret_value() == f"sqlite:///{tmp_path}/fcrepo-lint.db"
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_saved_on_windows_is_read(load, encoding):
    assert load('[broker]\r\nclient_id = "café"\r\n', encoding).broker.client_id == "café"


def test_sinks_are_named_for_their_type(load):
    sinks = load("".join(f'[[sinks]]\ntype = "file"\npath = "x"\n{name}\n' for name in ("", 'name = "own"', ""))).sinks

    assert [sink.name for sink in sinks] == ["file", "own", "file-2"]


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        (
            '[fedora]\npasword = "hunter2"',
            "fedora.pasword in fcrepo-lint.toml is not a known key; did you mean password?",
        ),
        ("[timings]", "timings in fcrepo-lint.toml is not a known key; did you mean timing?"),
        (
            '[fedora]\nconfirm = "1s"',
            "fedora.confirm in fcrepo-lint.toml is not a known key; it belongs under [timing].",
        ),
        (
            '[[sinks]]\ntype = "file"\npth = "x"',
            "sinks[0].pth in fcrepo-lint.toml is not a known key; did you mean path?",
        ),
        ('[[sinks]]\ntype = "file"', "sinks[0].path in fcrepo-lint.toml is missing; add it."),
        ('[[sinks]]\ntype = "mail"', "sinks[0].type in fcrepo-lint.toml must be file"),
        ('[sinks]\ntype = "file"', "sinks in fcrepo-lint.toml is not valid: write each as [[sinks]]."),
        ('timing.settle = "soon"', "timing.settle in fcrepo-lint.toml is not valid: give a number and a unit"),
        ('rules.versioning = "yes"', "rules.versioning in fcrepo-lint.toml is not valid: it should be 'auto'"),
        ('fedora.url = "http://u:hunter2@h/rest"', "fedora.url in fcrepo-lint.toml is not valid: take the login out"),
        ('fedora.url = "localhost:8080"', "fedora.url in fcrepo-lint.toml is not valid: give a URL that starts with"),
        ('fedora.token = "hunter2\\nhunter2"', "fedora in fcrepo-lint.toml is not valid: give the token as one line"),
        ('fedora.ca_file = "~nobody-here/ca"', "fedora.ca_file in fcrepo-lint.toml is not valid: there is no file"),
        ('broker.url = "tcp://h:61616"', "broker.url[0] in fcrepo-lint.toml is not valid: give the STOMP port"),
        ('fedora.password = "hunter2"', "fedora in fcrepo-lint.toml is not valid: give both username and password"),
        (
            '[[sinks]]\ntype = "webhook"\nurl = "http://h"\nsecret = "hunter2!"',
            "sinks[0].secret in fcrepo-lint.toml is not",
        ),
        (
            "a =\xa01",
            "fcrepo-lint.toml is not valid TOML: Invalid value (at line 1, column 4); remove or retype the no-",
        ),
        ("[fedora]\npassword = hunter2", "fcrepo-lint.toml is not valid TOML: Invalid value (at line 2, column 12)"),
    ],
)
def test_a_mistake_is_one_sentence_that_quotes_no_secret(load, text, sentence):
    with pytest.raises(Failure) as raised:
        load(text)

    assert str(raised.value).startswith(sentence)
    assert "hunter2" not in str(raised.value)


def test_a_mistake_in_the_environment_names_the_variable(load):
    with pytest.raises(
        Failure, match=r"fedora.ulr, from FCREPO_LINT_FEDORA__ULR, is not a known key; did you mean url\?"
    ):
        load(FEDORA__ULR="http://h/rest")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("5min", 300),
        ("2 minutes", 120),
        ("1 Hour, 30 mins", 5400),
        ("1 day and 2 hrs", 93600),
        ("90 sec", 90),
        ("250 milliseconds", 0.25),
        ("2 weeks", 1209600),
        (".5h", 1800),
        ("1m5ms", 60.005),
    ],
)
def test_a_time_may_be_written_in_words(load, text, seconds):
    assert load(f'timing.confirm = "{text}"').timing.confirm == seconds


@pytest.mark.parametrize("text", ["1 month", "2 mo", "1,5h", "1h30", "minutes", "-5min", "1.2.5h", "1h,5,5m"])
def test_a_time_that_is_in_doubt_is_refused(load, text):
    with pytest.raises(Failure, match="give a number and a unit"):
        load(f'timing.confirm = "{text}"')


def test_an_age_on_the_command_line_may_be_written_in_words():
    assert parse_time("2 days ago", "--since") == pytest.approx(time.time() - 2 * 86400, abs=600)
    with pytest.raises(Failure, match="cannot read"):
        parse_time("2 days ago", "--until", ahead=True)


@pytest.mark.parametrize(("text", "level"), [("warn", "warning"), ("WARN", "warning"), ("Error", "error")])
def test_a_level_may_be_written_as_logs_write_it(load, text, level):
    settings = load(
        f'[rules]\nversioning = "Required"\nlevels.SET001 = "{text}"\n'
        f'[[sinks]]\ntype = "file"\npath = "x"\nmin_level = "{text}"\n'
        f'[[sinks]]\ntype = "slack"\nurl = "http://h"\nmin_level = "{text}"'
    )

    assert [settings.rules.levels["SET001"], *(sink.min_level for sink in settings.sinks)] == [level] * 3
    assert settings.rules.versioning == "required"


PATH_KEYS = {
    "rules.exclude": "[rules]\nexclude",
    "rules.file_set_paths": "[rules]\nfile_set_paths",
    "sinks[0].under": '[[sinks]]\ntype = "file"\npath = "x"\nunder',
}


@pytest.mark.parametrize("key", PATH_KEYS)
@pytest.mark.parametrize(
    ("fedora", "own"),
    [("", "/fcrepo/rest"), ('fedora.url = "http://h/rest/"', "/rest"), ('fedora.aliases = ["http://h/api"]', "/api")],
)
def test_a_path_that_begins_with_the_bases_own_is_refused(load, key, fedora, own):
    with pytest.raises(Failure) as raised:
        load(f'{fedora}\n{PATH_KEYS[key]} = ["/maps", "{own}/books"]')

    assert str(raised.value).startswith(f"{key}[1] in fcrepo-lint.toml is not valid: it begins with {own}, ")


def test_so_is_such_a_path_in_a_sites_own_profile(load):
    Path("own.toml").write_text('description = "Ours"\nexclude = ["/fcrepo/rest/books"]')

    with pytest.raises(Failure, match=r"exclude\[0\] in own.toml is not valid: it begins with /fcrepo/rest"):
        load('rules.profile = "own.toml"')


def test_a_whole_url_names_any_resource_even_one_called_rest(load):
    given = ["http://h/rest/rest/a%20b", "http://h/rest/books/*/p?", " /restored", "/fcrepo/rest"]

    settings = load(f"rules.exclude = {given}", FEDORA__URL="http://h/rest")

    assert settings.rules.exclude == ["/rest/a b", "/books/*/p?", "/restored", "/fcrepo/rest"]
    with pytest.raises(Failure, match="or a URL under fedora"):
        load('rules.exclude = ["http://elsewhere/rest/books"]')
