"""A Dask cluster as an executor, with a plain message for each way in which it can be lost."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

import magnus_ft
from magnus_ft.errors import InputError
from magnus_ft.support.faults import shown

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_TO_CONNECT = 10.0

# A cluster may start its workers on demand, or replace one that has died.
_SECONDS_WITHOUT_WORKERS = 60.0


class Cluster:
    """The cluster that a `client` has reached at an `address`.

    Attributes:
        executor: Runs functions on its workers.
        lost: What `fault` has found, if anything.
    """

    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address = client, address
        self._last_had_workers = time.monotonic()
        self.executor: Executor = client.get_executor(pure=False)
        self.lost: str | None = None

    def fault(self) -> str | None:
        """Why it is no use waiting for the cluster any longer, or None if it still is."""
        if (workers := self._workers()) is None:
            self.lost = f"The scheduler at {self._address} stopped answering."
        elif workers:
            self._last_had_workers = time.monotonic()
        elif time.monotonic() - self._last_had_workers > _SECONDS_WITHOUT_WORKERS:
            self.lost = (
                f"The scheduler at {self._address} has had no worker for "
                f"{_SECONDS_WITHOUT_WORKERS:g} s. Start one with 'dask worker {self._address}'."
            )
        return self.lost

    def _workers(self) -> int | None:
        client = self._client
        if client.status != "running" or client.scheduler is None:
            return None
        try:
            return len(client.sync(client.scheduler.ncores, callback_timeout=_SECONDS_TO_CONNECT))
        except (OSError, RuntimeError):
            return None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler has this `address`.

    Raises:
        InputError: If Dask is missing, the scheduler does not answer, or its workers do not have
            this release.
    """
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask. Run: pip install 'dask[distributed]'") from None
    advice = "Give the address that 'dask scheduler' prints, as in tcp://HOST:8786."
    # With no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is {shown(address)}. {advice}")
    with _without_tracebacks():
        try:
            client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            reason = str(error).rstrip(".") or type(error).__name__
            raise InputError(
                f"No Dask scheduler answers at {shown(address)} ({reason}). {advice}"
            ) from None
        with closing(client):
            _check_release(client)
            yield Cluster(client, address)


def explained(error: Exception) -> Exception:
    """The `error` of a point, in plain words if it is Dask's report of dead workers."""
    if type(error).__name__ != "KilledWorker":
        return error
    return InputError(
        "Each worker that took this point died, perhaps for lack of memory. Run the sweep again to "
        "retry it."
    )


def _check_release(client: "Client") -> None:
    """A row is marked with this release, so no other may have planned it."""
    for worker, found in (
        client.run(_release, on_error="return").items() if client.nthreads() else ()
    ):
        if found != magnus_ft.__version__:
            raise InputError(
                f"The worker at {worker} does not have magnus-ft {magnus_ft.__version__} "
                f"({found}). Install that on every worker."
            )


def _release() -> str:
    return magnus_ft.__version__


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs a traceback for each fault that is reported here in a sentence."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
