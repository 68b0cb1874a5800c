"""Settings and fixtures for the host tests and the on-target tests alike."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.seeds import SEEDS, import_every_module

import_every_module()
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=2 * SEEDS,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--board", action="append", default=[], help="board for hil_tests/")
    parser.addoption("--port", help="serial device of an attached board, for hil_tests/")


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party controllers and samples, which is no part of the project."""
    folder = Path(os.environ.get("EXACTREE_SHARED", Path(__file__).parent.parent / "shared"))
    if not (folder / "controllers").is_dir():
        pytest.skip("needs third-party controller files; set EXACTREE_SHARED to their folder")
    return folder
