from pathlib import Path

from fcrepo_lint.cli.common import ConfigFile
from fcrepo_lint.util.errors import Failure


def init(config: ConfigFile = None) -> None:
    """Write a commented configuration file."""
    from fcrepo_lint.config.loading import DEFAULT_FILE, TEMPLATE, named_file

    file: Path = config or named_file() or DEFAULT_FILE
    try:
        # It will hold passwords.
        file.touch(mode=0o600, exist_ok=False)
        file.write_bytes(TEMPLATE.read_bytes())
    except FileExistsError:
        raise Failure(f"{file} exists already; edit it, or name another with --config.") from None
    except OSError as error:
        raise Failure(f"Cannot write {file} ({error.strerror}); name another with --config.") from None
    print(f"Wrote {file}. Put your Fedora's address and login in it, and then run `fcrepo-lint doctor`.")
