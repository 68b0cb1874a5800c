import pytest

from tests.controller.writers import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
