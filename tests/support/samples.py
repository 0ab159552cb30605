from pathlib import Path

import pytest


def samples(name):
    """Other people's exports and messages, which are kept beside the project and not in it."""
    folder = Path(__file__).parents[3] / "shared" / "samples" / name
    if not folder.is_dir():
        pytest.skip("The samples are not beside the project.")
    return folder
