import os
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from support import make_lab, t90, write

from drivers.sim.simulation import Simulation
from schemas.records import to_microseconds

os.environ["T90_DEBUG"] = "1"  # a fault of t90's own fails the test with its traceback
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def the_same_noise_on_any_day(monkeypatch):
    """The simulator's noise is seeded with its clock, which would otherwise start at the present."""

    def started(self, bench, folder, over="sim", not_before_us=0, start_us=None, real=Simulation.__init__):
        real(self, bench, folder, over, not_before_us, start_us or to_microseconds(datetime(2026, 1, 5, 8, tzinfo=UTC)))

    monkeypatch.setattr(Simulation, "__init__", started)


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """One folder for all of pytest-xdist's workers."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def demo(shared_folder):
    """The demo folder of a protocol or a file, made once. Its JSON is in demo.json."""

    def folder(protocol):
        path = shared_folder / f"demo-{Path(protocol).name}"
        with FileLock(f"{path}.lock"):
            if not (path / "demo.json").exists():
                shutil.rmtree(path, ignore_errors=True)
                report = t90("demo", protocol, "--dir", path, "--json").out
                write(path / "demo.json", report)
        return path

    return folder


@pytest.fixture
def demo_copy(demo, tmp_path):
    return lambda protocol: shutil.copytree(
        demo(protocol), tmp_path / Path(protocol).name, ignore=shutil.ignore_patterns("*-shm", "*-wal")
    )


@pytest.fixture
def lab(tmp_path):
    return make_lab(tmp_path / "lab")
