"""A Dask scheduler, as far as a study needs one: who its workers are, and calls on any of them."""

import asyncio
import logging
import pickle
import queue
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from agavrp.base.errors import InputError
from doe.workers import remote

CONNECT_SECONDS = 10
ANSWER_SECONDS = 120  # after which a scheduler that is connected but silent counts as gone
MOST_SHOWN = 1000  # waiting runs that the scheduler is told of
NEEDS_EXTRA = "a cluster needs {}: install agavrp with its extra 'cluster'"


class SchedulerLostError(InputError):
    def __init__(self, address: str) -> None:
        super().__init__(
            f"the Dask scheduler at {address} no longer answers. Finished runs are kept: start it"
            " again and repeat the study, which goes on from them, there or on this machine."
        )


class _Call:
    """Unpickling this makes the call.

    Dask then carries only bytes, so the scheduler needs no agavrp, and a worker without it says so.
    """

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.parts = (function, *arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return remote.answer, self.parts


def _keys(prefix: str, count: int) -> list[str]:
    """Dask times the tasks of one prefix together."""
    return [f"{prefix}-{uuid.uuid4().hex}" for _ in range(count)]


class Connection:
    """Each call's key comes back in ``replies``, with its value or its error.

    ``InterruptedError`` means that the worker was lost.
    """

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._futures: dict[str, Any] = {}
        self._shown: list[Any] = []

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        if self.client.status != "running":
            raise SchedulerLostError(self.address)
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise SchedulerLostError(self.address) from None
            raise

    def _ask(self, question: str) -> Any:
        with self._while_connected():
            method = getattr(self.client.scheduler, question)
            return self.client.sync(method, callback_timeout=ANSWER_SECONDS)

    def threads(self) -> dict[str, int]:
        """Of each worker that is neither paused nor closing, by address."""
        return self._ask("ncores_running")

    def name_of(self, worker: str) -> str:
        name = self._ask("identity")["workers"].get(worker, {}).get("name", worker)
        return worker if name == worker else f"{name} at {worker}"

    async def _fetch(self, future: Any) -> None:
        from distributed import KilledWorker

        try:
            reply = pickle.loads(await future)
        except (KilledWorker, CancelledError, asyncio.CancelledError):
            reply = InterruptedError()
        except Exception as error:
            reply = error if future.status == "error" else InterruptedError()
        self.replies.put((future.key, reply))

    def call(
        self, worker: str, function: Callable[..., Any], calls: Sequence[Sequence[Any]]
    ) -> list[str]:
        """Call the function on that worker with each list of arguments; return the calls' keys."""
        keys = _keys(f"agavrp-{function.__name__}", len(calls))
        data = [pickle.dumps(_Call(function, arguments)) for arguments in calls]
        with self._while_connected():
            for future in self.client.map(pickle.loads, data, key=keys, workers=[worker]):
                self._futures[future.key] = future
                self.client.loop.add_callback(self._fetch, future)
        return keys

    def forget(self, key: str) -> None:
        self._futures.pop(key).release()

    def show_demand(self, waiting: int) -> None:
        """An adaptive cluster grows with the tasks at its scheduler, so runs that wait here have
        stand-ins there, which need a resource that no worker has.
        """
        del self._shown[waiting:]
        if lacking := min(waiting, MOST_SHOWN) - len(self._shown):
            keys = _keys(f"agavrp-{remote.run.__name__}", lacking)
            with self._while_connected():
                self._shown += self.client.map(
                    int, range(lacking), key=keys, resources={"agavrp-waiting": 1}
                )


@contextmanager
def silenced(*names: str) -> Iterator[None]:
    """Dask logs with tracebacks what the study reports in one message."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def connected(address: str, security: Any = None) -> Iterator[Connection]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(NEEDS_EXTRA.format("Dask")) from None
    with silenced("distributed.client", "distributed.batched", "tornado.application"):
        try:
            client = Client(
                address, timeout=CONNECT_SECONDS, security=security, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        try:
            yield Connection(client, address)
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=CONNECT_SECONDS)
