"""Runs orders on a Dask cluster."""

from collections.abc import Callable, Mapping
from queue import Empty, SimpleQueue

from odmts_core.files import folder_of
from odmts_core.jobs.task import Answer, Context, Order, Replies, Reply
from odmts_core.model.city import City
from odmts_core.model.errors import InputError
from odmts_core.readers.stored.city_folder import read_city_folder

_POLL_SECONDS = 0.1


def _unpack(files: Mapping[str, bytes]) -> City:
    with folder_of(files) as folder:
        return read_city_folder(folder)


def _run(order: Order[Answer], city: City) -> Reply[Answer]:
    return order.fulfil(lambda: city, Context())


def on_cluster(
    address: str,
    city: Mapping[str, bytes],
    work: Mapping[int, Order[Answer]],
    cancelled: Callable[[], bool],
) -> Replies[Answer]:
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
        shared, finished = client.submit(_unpack, dict(city)), SimpleQueue[Future[Reply[Answer]]]()
        running = {
            client.submit(_run, order, shared, pure=False): number for number, order in work.items()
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
                reply = future.result()
            except Exception as fault:
                reply = Reply(error=f"The cluster could not run this point: {fault!r}")
            yield running.pop(future), reply
