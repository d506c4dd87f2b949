"""Runs a sweep's tasks, here or on a Dask cluster, and yields each answer as it comes."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from queue import Empty, SimpleQueue

from odmts_core.model.city import City
from odmts_core.model.errors import InputError
from odmts_core.readers.city_folder import read_city_folder
from odmts_core.studies import tasks
from odmts_core.studies.pool import Job, Json, Pool

Answers = Iterator[tuple[int, Json]]
_POLL_SECONDS = 0.1


@contextmanager
def folder_of(files: Mapping[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        for file, content in files.items():
            (Path(name) / file).write_bytes(content)
        yield Path(name)


def on_pool(
    pool: Pool, city: Path, work: Mapping[int, Json], cancelled: Callable[[], bool]
) -> Answers:
    """Keeps the queue short, so that others' jobs get their turn."""
    waiting, finished = list(work)[::-1], SimpleQueue[Job]()
    running: dict[Job, int] = {}
    try:
        while (waiting or running) and not cancelled():
            while waiting and len(running) < pool.size:
                number = waiting.pop()
                running[pool.submit(work[number] | {"city": str(city)}, finished.put)] = number
            try:
                job = finished.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            yield (
                running.pop(job),
                {"error": job.error} if job.result is None else {"result": job.result},
            )
    finally:
        for job in running:
            pool.cancel(job)


def _unpack(files: Mapping[str, bytes]) -> City:
    with folder_of(files) as folder:
        return read_city_folder(folder)


def _run(task: Json, city: City) -> Json:
    return tasks.run(task, lambda: city, tasks.Context())


def on_cluster(
    address: str, city: Mapping[str, bytes], work: Mapping[int, Json], cancelled: Callable[[], bool]
) -> Answers:
    """The city goes once, as a task, so that the scheduler can make it again if a worker dies."""
    try:
        from distributed import Client, Future
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise InputError(
            f"No Dask scheduler answers at {address} ({fault}). Start one with 'dask scheduler', or"
            " check the address."
        ) from None
    with client:
        shared, finished = client.submit(_unpack, dict(city)), SimpleQueue[Future[Json]]()
        running = {
            client.submit(_run, task, shared, pure=False): number for number, task in work.items()
        }
        for future in running:
            future.add_done_callback(finished.put)
        while running and not cancelled():
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except Empty:
                if client.status == "closed":
                    raise InputError(
                        f"The scheduler at {address} went away. Run the sweep again to go on from"
                        " here."
                    ) from None
                continue
            try:
                answer = future.result()
            except Exception as fault:
                answer = {"error": f"The cluster could not run this point: {fault!r}"}
            yield running.pop(future), answer
