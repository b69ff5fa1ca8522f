import os

# The test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import shutil

import pytest
from click.testing import CliRunner
from hypothesis import settings

from fircodegen import build
from fircodegen.cli import cli, console
from tests.helpers import TINY

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command line in an empty folder. Any exception that it lets out fails the test."""
    monkeypatch.chdir(tmp_path)
    # Whether progress shows would depend on the load of the machine.
    monkeypatch.setattr(console, "_QUIET_SECONDS", float("inf"))

    def invoke(*words):
        return CliRunner().invoke(cli, [str(word) for word in words], catch_exceptions=False)

    return invoke


@pytest.fixture
def tiny_spec(tmp_path):
    path = tmp_path / "tiny.toml"
    path.write_text(TINY)
    return path


@pytest.fixture(scope="session")
def _tiny_built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "tiny.toml").write_text(TINY)
    return build(folder / "tiny.toml", folder)


@pytest.fixture
def tiny_folder(_tiny_built, tmp_path):
    """A copy of the built TINY filter, at build/tiny."""
    return shutil.copytree(_tiny_built, tmp_path / "build" / "tiny")
