"""Runs a sweep's tasks on a Dask cluster, and says what is wrong when it cannot."""

import hashlib
import itertools
import pickle
import time
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from prcore.errors import ClusterLost, InputError
from prcore.experiments.pool import worker_lost
from prcore.experiments.sweep import Sweep
from prcore.experiments.task import Row, Task, run_task

ANSWER_SECONDS = 10  # for the scheduler to answer
FIRST_WORKER_SECONDS = 8  # for a cluster that was started a moment ago
NEXT_WORKER_SECONDS = 20  # longer, since a nanny may be restarting the last one
_ASK_EVERY_SECONDS = 0.5  # how many workers there are; each answer costs a round trip
_TASKS_PER_THREAD = 8  # sent ahead: enough to keep it busy, few enough to stay coarse to fine
_REMEDY = "Install the same release of this project, with its `dask` extra, on every machine."


@cache
def source_digest() -> str:
    """Tells two copies of `prcore` apart, even under one version number."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    source = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(source).hexdigest()


def _remote_call() -> Callable[[bytes, str], Any]:
    """A local function travels as code, so it also runs, and answers, where prcore is missing."""

    def run_trial(call: bytes, digest: str) -> Any:
        from distributed import get_worker

        worker = f"The Dask worker at {get_worker().address}"
        try:
            from prcore.experiments.cluster import source_digest
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and error.name == "prcore":
                return f"{worker} does not have prcore."
            return f"{worker} cannot import prcore ({error})."
        if source_digest() != digest:
            return f"{worker} runs another version of prcore."
        function, *arguments = pickle.loads(call)
        return function(*arguments)

    return run_trial


class _Cluster:
    """Asks after the scheduler and its workers, never waiting long for the answer."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()
        self._deadline = time.monotonic() + FIRST_WORKER_SECONDS

    def lost(self) -> ClusterLost:
        return ClusterLost(f"The Dask scheduler at {self._address} has stopped answering.")

    def _ask(self, question: str, **options: Any) -> Any:
        client, scheduler = self._client, self._client.scheduler
        if client.status != "running" or scheduler is None:
            raise self.lost()
        try:
            ask = getattr(scheduler, question)
            return client.sync(ask, callback_timeout=ANSWER_SECONDS, **options)
        except (OSError, RuntimeError, CancelledError):
            raise self.lost() from None

    def threads(self) -> int:
        """How many trials it can run at once. Raises if it has been unable to for too long."""
        workers = self._ask("ncores")
        if workers:
            self._deadline = time.monotonic() + NEXT_WORKER_SECONDS
        elif time.monotonic() > self._deadline:
            raise ClusterLost(
                f"The Dask scheduler at {self._address} has no workers. Start some with "
                f"`dask worker {self._address}`."
            )
        if fresh := [address for address in workers if address not in self._checked]:
            self._checked.update(fresh)
            self._check_versions(fresh)
        return int(sum(workers.values()))

    def _check_versions(self, workers: list[str]) -> None:
        """Across these versions a task cannot even be sent, so a worker could not say so."""
        from distributed.versions import get_versions

        def needed(report: Any) -> dict[str, str]:
            versions = report["packages"]
            python = ".".join(versions["python"].split(".")[:2])
            return {"Python": python, "Dask": versions["distributed"]}

        found = self._ask("broadcast", msg={"op": "versions"}, workers=workers, on_error="ignore")
        machines = {f"worker at {address}": report for address, report in found.items()}
        ours = needed(get_versions())
        for machine, report in ({"scheduler": self._ask("versions")} | machines).items():
            for name, version in needed(report).items():
                if version != ours[name]:
                    raise InputError(
                        f"The Dask {machine} runs version {version} of {name}, and this machine "
                        f"runs {ours[name]}. Use the same on every machine."
                    )


def run_on_cluster(
    sweep: Sweep, left: list[Task], address: str
) -> Generator[list[Row], None, None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install this package's `dask` extra") from None
    try:
        client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        yield from _stream(client, _Cluster(client, address), sweep, left)
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=2)


def _stream(
    client: Any, cluster: _Cluster, sweep: Sweep, left: list[Task]
) -> Generator[list[Row], None, None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    waiting, run_trial = iter(left), _remote_call()
    running: dict[Any, Task] = {}
    threads, asked = 0, 0.0
    while True:
        if time.monotonic() - asked > _ASK_EVERY_SECONDS:
            threads, asked = cluster.threads(), time.monotonic()
        finished = [future for future in running if future.done()]
        try:
            for future in finished:
                rows = future.result(timeout=ANSWER_SECONDS)
                if isinstance(rows, str):
                    raise InputError(f"{rows} {_REMEDY}")
                del running[future]
                yield rows
            room = _TASKS_PER_THREAD * max(2, threads) - len(running)
            for task in itertools.islice(waiting, max(0, room)):
                call = pickle.dumps((run_task, sweep, task))
                running[client.submit(run_trial, call, source_digest(), pure=False)] = task
        except KilledWorker:  # Dask has already run it again on other workers
            raise worker_lost(running[future]) from None
        except TimeoutError:
            continue  # its worker went before it was fetched, so it is being run again
        except (CancelledError, OSError, ClosedClientError):
            raise cluster.lost() from None
        if not running:
            return
        if not finished:
            time.sleep(0.01)
