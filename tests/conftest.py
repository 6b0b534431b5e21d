import os
import shutil
from pathlib import Path

import pytest


def _skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def _program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or _skip_outside_ci(f"{names[0]} is not installed")


@pytest.fixture(scope="session")
def public_models():
    """The folder of public benchmark models, with their expected results."""
    folder = os.environ.get("PSATAIL_MODELS")
    if not folder or not (Path(folder) / "expected").is_dir():
        _skip_outside_ci("PSATAIL_MODELS does not name the folder of public benchmark models")
    return Path(folder)


@pytest.fixture(scope="session")
def own_models():
    return Path(__file__).parent.parent / "open-psa-models"


@pytest.fixture(scope="session")
def scram():
    return _program("scram")


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium", "chromium-browser", "google-chrome")


@pytest.fixture
def without_bdd(monkeypatch):
    """Every exact BDD is out of reach, as that of a plant-size tree is."""
    from psatail.solve import _native

    def give_up(*_):
        raise _native.Stopped("effort")

    monkeypatch.setattr(_native, "diagrams", give_up)


@pytest.fixture
def without_exact(without_bdd, monkeypatch):
    """So is every contraction."""
    monkeypatch.setattr("psatail.solve.effort.AUTO_CONTRACTION_WORK", 0.0)
