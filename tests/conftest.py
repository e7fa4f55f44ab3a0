import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["hazard_files", "region_files", "village"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Keeps the tables of time histories out of the user's cache."""
    os.environ["LOSSENGINE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def samples():
    """The folder of other people's real files, which the project does not hold."""
    folder = os.environ.get("LOSSENGINE_SAMPLES")
    if not folder:
        pytest.skip("LOSSENGINE_SAMPLES is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def reference():
    """The folder of expected values that come from outside this package."""
    return Path(__file__).parent / "reference"
