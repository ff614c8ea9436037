import json
from dataclasses import dataclass

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from mcd_exact.cli import app

matplotlib.use("Agg")
settings.register_profile(
    "quick",
    max_examples=30,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=300, derandomize=False
)
settings.load_profile("quick")


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        words = arguments[0].split() + [str(word) for word in arguments[1:]]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == status, result.stderr or result.stdout
        return Ran(result.exit_code, result.stdout, result.stderr)

    return invoke


@pytest.fixture
def write(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
