import zipfile
from pathlib import Path

import pytest

from sm_assetpricing import read_returns


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    return lambda content, **options: read_returns(write(content), **options)


@pytest.fixture
def archive(tmp_path):
    def archive(members):
        path = tmp_path / "data.zip"
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members.items():
                file.writestr(name, content)
        return path

    return archive


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"
