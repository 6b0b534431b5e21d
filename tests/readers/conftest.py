import itertools

import pytest

import psatail
from mef_text import load_quietly


@pytest.fixture
def saved(tmp_path):
    """Writes files, given by name, to a new folder. Gives the only file, or else the folder."""
    numbers = itertools.count()

    def save(files):
        folder = tmp_path / str(next(numbers))
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True, parents=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder if len(files) > 1 else folder / name

    return save


@pytest.fixture
def read(saved):
    return lambda files, **options: load_quietly(saved(files), **options)


@pytest.fixture
def refusal(read):
    """The message with which some files are refused."""

    def message(files, **options):
        with pytest.raises(psatail.InputError) as caught:
            read(files, **options)
        return str(caught.value)

    return message


@pytest.fixture
def example(own_models):
    """The files of the example export, by name."""
    return {path.name: path.read_text() for path in (own_models / "cooling-mard").iterdir()}


@pytest.fixture(scope="session")
def pwr(public_models):
    folder = public_models / "saphire"
    return load_quietly(folder / "pwr-mard.zip", folder / "pwr-flag-sets")
