"""The pool on dask.distributed. Each thread of a Dask worker watches one worker process, as a local thread does."""

import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any
from weakref import WeakSet

from simlab.errors import ScenarioError
from simlab.harness.execution.payload import WorkerPayload
from simlab.harness.execution.pool import Batch, dismiss, run_batch

_CONNECTING = 10.0  # s
_FIRST_WORKER = 120.0  # s
_RECOUNT = 2.0  # s between looks at how many workers there are


class DaskPool:
    """If a Dask worker is lost, the scheduler gives its batches to another, so that costs no trial."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ScenarioError("--scheduler needs Dask: pip install distributed") from None
        self._address, self._campaign = address, uuid.uuid4().hex
        self._size, self._counted = 1, -_RECOUNT
        self._futures: WeakSet[Any] = WeakSet()
        if not address.strip():
            raise ScenarioError("--scheduler: expected an address, such as tcp://127.0.0.1:8786")
        connect: Any = distributed.Client
        try:
            self._client = connect(address, timeout=_CONNECTING, set_as_default=False, name="simlab")
        except (OSError, ValueError, RuntimeError, TypeError, OverflowError) as error:
            raise ScenarioError(f"--scheduler {address}: no Dask scheduler answers there: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER)
        except OSError:
            self._client.close()
            raise ScenarioError(f"--scheduler {address}: no worker has joined it in {_FIRST_WORKER:g} s") from None

    def size(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT:
            self._size = max(sum(self._ask(self._client.nthreads).values()), 1)
            self._counted = time.monotonic()
        return self._size

    def submit(self, payload: WorkerPayload, seeds: Sequence[int]) -> Callable[[], Batch]:
        key = f"simlab-{uuid.uuid4().hex}"
        future = self._ask(self._client.submit, run_batch, self._campaign, payload, tuple(seeds), key=key)
        self._futures.add(future)
        return partial(self._ask, future.result)

    def close(self) -> None:
        with suppress(Exception):  # the cluster may have gone
            self._client.cancel(list(self._futures))
            self._client.run(dismiss, self._campaign, on_error="ignore")
        self._client.close()

    def _ask(self, call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return call(*arguments, **options)
        except ScenarioError:
            raise
        except Exception as error:  # Dask has many kinds for a scheduler that is gone
            cause = " ".join(str(error).split())[:300] or type(error).__name__
            raise ScenarioError(f"--scheduler {self._address}: the cluster failed: {cause}") from None
