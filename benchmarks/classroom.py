"""A hundred visitors at once on loopback, then churn. Bounded in count, and to five minutes."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress

import psutil

from benchmarks.harness import report
from scripts.driving import Server, running_app
from scripts.visitor import Visitor

_STUDENTS, _CHANGES, _TABS = 100, 200, 50
_HOGS = (
    ("image", "sample=galaxies&size=1000&masks=4&algorithms=twf"),
    ("experiments", "trials=60"),
)


def _usage(server: Server) -> tuple[int, int]:
    """Resident bytes with the workers', and the server's threads."""
    process, resident = psutil.Process(server.process.pid), 0
    for each in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            resident += each.memory_info().rss
    return resident, process.num_threads()


async def _visit(server: Server, page: str, stack: AsyncExitStack) -> bool:
    visitor = await stack.enter_async_context(Visitor(server.url))
    await visitor.open(page)
    return bool((await visitor.result())["cards"][-1]["headline"] == "Recovered")


async def _class(
    server: Server, page: str, what: str, hogs: Sequence[tuple[str, str]] = ()
) -> None:
    async with AsyncExitStack() as stack:
        for hog in hogs:
            visitor = await stack.enter_async_context(Visitor(server.url))
            await visitor.open(*hog)
        began, peak = time.monotonic(), 0
        students = asyncio.gather(*(_visit(server, page, stack) for _ in range(_STUDENTS)))
        while not students.done():
            peak = max(peak, _usage(server)[0])
            await asyncio.sleep(0.1)
        solved = sum(students.result())
        seconds = time.monotonic() - began
    met = solved == _STUDENTS and seconds <= 20 and peak < 1.5e9
    figure = f"{seconds:.0f} s, {peak / 1e9:.2f} GB"
    report(what, figure, "20 s, 1.5 GB", met, f"{solved} solved; the time is the last one's")


async def _churn(server: Server) -> None:
    before = _usage(server)
    async with Visitor(server.url) as visitor:
        for change in range(_CHANGES):
            await visitor.open(query=f"ratio={2 + change / 100}")
    for tab in range(_TABS):
        async with Visitor(server.url) as visitor:
            await visitor.open("image" if tab % 2 else "")
            await visitor.frame()
    while server.load()["jobs"]:
        await asyncio.sleep(1)
    await asyncio.sleep(2)
    after = _usage(server)
    report(
        f"Memory after {_CHANGES} changes and {_TABS} closed tabs",
        f"{after[0] / before[0]:.2f}×",
        "near 1×",
        after[0] < 1.25 * before[0] and after[1] <= before[1] + 4,
        f"{before[0] >> 20} to {after[0] >> 20} MiB; {before[1]} to {after[1]} threads",
    )


async def _measure(server: Server) -> None:
    async with AsyncExitStack() as stack:  # load the modules and kernels first
        await asyncio.gather(_visit(server, "", stack), _visit(server, "image", stack))
    await _churn(server)
    await _class(server, "", "100 visitors on the Playground")
    await _class(server, "image", "100 visitors on the image page")
    await _class(server, "", "100 on the Playground, beside a large picture and a sweep", _HOGS)


def run() -> None:
    with running_app("--memory", "1.2") as server:
        asyncio.run(asyncio.wait_for(_measure(server), 300))
        if "Traceback" in (log := server.log.read_text()):
            raise RuntimeError(f"The server logged an exception:\n{log}")
