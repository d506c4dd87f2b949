"""Gurobi's licence, held only for as long as a solve needs it."""

import threading
from concurrent.futures import Future
from typing import Any

from odmts_core.model.errors import InputError

WAY_OUT = "Use the solver 'highs', which needs no licence, or install a full Gurobi licence."
PATIENCE_SECONDS = 10.0


def _start() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def environment() -> Any:
    """To be used in a `with`. Gurobi itself would wait for a silent token server for ever."""
    try:
        import gurobipy
    except ImportError:
        raise InputError(
            "Gurobi is not installed. Install gurobipy, or use the solver 'highs'."
        ) from None
    started: Future[Any] = Future()

    def start() -> None:
        try:
            started.set_result(_start())
        except Exception as fault:
            started.set_exception(fault)

    threading.Thread(target=start, daemon=True).start()
    try:
        return started.result(PATIENCE_SECONDS)
    except TimeoutError:
        started.add_done_callback(lambda late: late.exception() or late.result().dispose())
        raise InputError(
            f"Gurobi's licence server gave no answer in {PATIENCE_SECONDS:g} s. {WAY_OUT}"
        ) from None
    except gurobipy.GurobiError as error:
        raise InputError(
            f"Gurobi's licence is missing or has expired ({error}). {WAY_OUT}"
        ) from None


def require_licence() -> None:
    environment().dispose()
