import itertools
from pathlib import Path

import pytest

import psatail
from mef_text import load_quietly, mef


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and gives its path."""
    numbers = itertools.count()

    def save(content, name=None):
        path = tmp_path / (name or f"m{next(numbers)}.xml")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """A model that must give no warning."""
    return lambda *parts, **options: psatail.load(saved(mef(*parts)), strict=True, **options)


@pytest.fixture
def warned(saved):
    """A model and its one warning."""

    def load(*parts, **options):
        model = load_quietly(saved(mef(*parts)), **options)
        (warning,) = model.warnings
        return model, str(warning)

    return load


@pytest.fixture
def refused(saved):
    """The problems of a model that must not load."""

    def load(*parts, **options):
        with pytest.raises(psatail.InputError) as caught:
            load_quietly(saved(mef(*parts)), **options)
        return caught.value.problems

    return load


@pytest.fixture(scope="session")
def scram_data(scram):
    """The folder of SCRAM's examples and schemas."""
    return Path(scram).resolve().parent.parent / "share" / "scram"
