"""A warm worker process: tasks in and messages out, as lines of JSON."""

import json
import os
import signal
import sys
import threading
from functools import partial
from queue import SimpleQueue
from typing import Any


def main() -> None:
    # Ctrl-C is the parent's to handle, and libraries' printing must not reach the pipe.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipe = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)

    def emit(message: dict[str, Any]) -> None:
        print(json.dumps(message), file=pipe, flush=True)

    # On Windows, loading a library hangs while another thread waits on standard input.
    from odmts_core.solver.warm_up import load_kernels
    from odmts_core.studies import tasks

    inbox: SimpleQueue[tuple[dict[str, Any], threading.Event]] = SimpleQueue()

    def listen() -> None:
        cancelled = threading.Event()
        for line in sys.stdin:
            if line.strip() == "cancel":
                cancelled.set()
            else:
                cancelled = threading.Event()
                inbox.put((json.loads(line), cancelled))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    load_kernels()
    while True:
        task, cancelled = inbox.get()
        emit({"started": True})
        emit(
            tasks.run(
                task, partial(tasks.city_in, task["city"]), tasks.Context(emit, cancelled.is_set)
            )
        )


if __name__ == "__main__":
    main()
