"""Snapshots of a run for the scrubber, within a fixed amount of memory."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

Snapshot: TypeAlias = Mapping[str, Any]

# A snapshot's part that is too large to keep for every iteration. Where it was dropped, it is None.
FULL_SIZE = "full size"

_FEWEST, _MOST = 3, 100  # snapshots, however large or small they are


class Snapshots:
    """Keeps every `stride`-th iteration, doubling the stride when full, and the latest of all.

    Only the start, the end and the latest keep their `FULL_SIZE` part.
    """

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._stride = 1
        self._kept: dict[int, Snapshot] = {}
        self._latest: dict[int, Snapshot] = {}

    def wants(self, iteration: int) -> bool:
        return iteration % self._stride == 0 and iteration not in self._kept

    def put(self, iteration: int, snapshot: Snapshot, for_good: bool = False) -> None:
        # Nothing here is changed once it is stored, so that frames can read it unlocked.
        snapshot = MappingProxyType(snapshot)
        self._latest = {iteration: snapshot}
        if for_good or self.wants(iteration):
            if FULL_SIZE in snapshot and iteration != 0 and not for_good:
                snapshot = MappingProxyType({**snapshot, FULL_SIZE: None})
            size = sum(getattr(value, "nbytes", 0) for value in snapshot.values())
            kept = self._kept | {iteration: snapshot}
            while len(kept) > max(_FEWEST, min(_MOST, self._budget // max(size, 1))):
                self._stride *= 2
                kept = {i: s for i, s in kept.items() if i % self._stride == 0 or i == max(kept)}
            self._kept = kept

    def has(self, iteration: int, full_size: bool = False) -> bool:
        found = self._latest.get(iteration) or self._kept.get(iteration)
        return found is not None and not (full_size and found.get(FULL_SIZE, True) is None)

    def near(self, iteration: int) -> tuple[int, Snapshot] | None:
        """The last snapshot at or before `iteration`."""
        found = self._kept | self._latest
        best = max((i for i in found if i <= iteration), default=None)
        return None if best is None else (best, found[best])

    def all(self) -> list[tuple[int, Snapshot]]:
        return sorted(self._kept.items())
