from datetime import UTC, datetime

import pytest
from django.db import DataError, OperationalError, connection, connections
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from crowdrank.campaigns.wire import Wire


@pytest.fixture
def wire(db):
    if connection.vendor != "postgresql":
        pytest.skip("for PostgreSQL, on which `make test` runs it too")
    database = connections.create_connection("default")
    database.ensure_connection()
    yield Wire(database)
    database.close()


def test_each_statement_gives_its_own_rows(wire):
    script = "SELECT 1, true; SELECT 1 WHERE false; SELECT '2030-01-02 03:04+00'::timestamptz, 'é'"
    assert wire.run(script) == [[(1, True)], [], [(datetime(2030, 1, 2, 3, 4, tzinfo=UTC), "é")]]


@settings(
    derandomize=True,
    max_examples=50,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(text=st.text("'\"\\%$;-é😀 \n"))
def test_text_stays_text(wire, text):
    assert wire.run(f"SELECT {wire.literal(text)}::text") == [[(text,)]]


def test_a_script_larger_than_the_sockets_buffers_goes_there_and_back(wire):
    text = "x" * 20_000_000
    assert wire.run(f"SELECT {wire.literal(text)}") == [[(text,)]]


def test_an_error_is_djangos_and_leaves_the_connection_usable(wire):
    with pytest.raises(DataError, match="division by zero"):
        wire.run("SELECT 1; SELECT 1 / 0; SELECT 2")
    assert wire.run("SELECT 3") == [[(3,)]]


def test_a_connection_that_ends_is_an_operational_error(wire):
    with pytest.raises(OperationalError):
        wire.run("SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(5)")
    with pytest.raises(OperationalError):
        wire.run("SELECT 1")
