import threading
from contextvars import ContextVar
from types import SimpleNamespace

import pytest

from odmts_core import InputError, compiled
from odmts_core.jobs import cluster


def threads_used(*_):
    pieces = compiled.spans(8, 1)
    return set(compiled.in_threads(lambda *_: threading.get_ident(), pieces))


def test_a_task_on_a_cluster_keeps_to_its_own_thread(monkeypatch):
    monkeypatch.delenv("ODMTS_THREADS", raising=False)
    monkeypatch.setattr(compiled, "_threads", ContextVar("threads", default=4))
    assert cluster._run(SimpleNamespace(fulfil=threads_used), None) == {threading.get_ident()}
    assert threading.get_ident() not in threads_used()


@pytest.mark.parametrize(
    ("fault", "status", "is_lost"),
    [
        (TimeoutError(), "running", True),
        (ConnectionResetError(), "running", True),
        (AttributeError(), "closed", True),
        (TypeError(), "running", False),
    ],
)
def test_only_a_lost_connection_is_a_lost_scheduler(fault, status, is_lost):
    def nthreads(**_):
        raise fault

    health = cluster._Health(SimpleNamespace(nthreads=nthreads, status=status), "there")
    try:
        health.check(at_once=True)
        assert not isinstance(fault, ConnectionResetError)
        health.check(at_once=True)
        said = ""
    except InputError as error:
        said = str(error)
    assert ("went away" in said) == is_lost
