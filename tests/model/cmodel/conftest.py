import pytest

from c_models import Builder


@pytest.fixture(scope="session")
def builder(tmp_path_factory, need):
    need("cc")
    return Builder(tmp_path_factory.mktemp("c_models"))
