import os
import uuid

import pytest
from filelock import FileLock
from sqlalchemy import create_engine, make_url
from support import BENCH, make_lab


@pytest.fixture
def new_database(shared_folder):
    """Makes empty databases. Only one test at a time has the server, since one of them restarts it."""
    if not (address := os.environ.get("T90_TEST_POSTGRES")):
        pytest.skip("no PostgreSQL server: T90_TEST_POSTGRES names one, as .ci/run does")

    def create():
        url, name = make_url(address), f"t90_{uuid.uuid4().hex}"
        engine = create_engine(url, isolation_level="AUTOCOMMIT")
        with engine.connect() as connection:
            connection.exec_driver_sql(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        engine.dispose()
        return url.set(database=name).render_as_string(hide_password=False)

    with FileLock(shared_folder / "postgres.lock"):
        yield create


@pytest.fixture(params=["sqlite", "postgresql"])
def any_lab(request, tmp_path):
    address = request.getfixturevalue("new_database")() if request.param == "postgresql" else "logbook.sqlite"
    return make_lab(tmp_path / "lab", BENCH.replace("[lab]", f'[lab]\nlogbook = "{address}"'))
