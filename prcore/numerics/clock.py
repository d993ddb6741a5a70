"""A clock for each thread, which stands still while that thread compiles or loads kernels."""

import threading
import time

from numba.core import event


class _Thread(threading.local):
    depth = 0  # the compiler's lock is re-entrant
    began = 0.0
    seconds = 0.0


_thread = _Thread()
_compiling: set[int] = set()


class _Listener(event.Listener):
    """Numba calls it in the thread that wants the compiler's lock, so waiting counts too."""

    def on_start(self, _: event.Event) -> None:
        if _thread.depth == 0:
            _thread.began = time.perf_counter()
            _compiling.add(threading.get_ident())
        _thread.depth += 1

    def on_end(self, _: event.Event) -> None:
        _thread.depth -= 1
        if _thread.depth == 0:
            skip(time.perf_counter() - _thread.began)
            _compiling.discard(threading.get_ident())


event.register("numba:compiler_lock", _Listener())


def is_compiling() -> bool:
    """Whether any thread is."""
    return bool(_compiling)


def seconds_compiling() -> float:
    return _thread.seconds


def skip(seconds: float) -> None:
    _thread.seconds += seconds


def set_to(reading: float) -> None:
    _thread.seconds = time.perf_counter() - reading


def solver_clock() -> float:
    """Only the difference between two readings in one thread has a meaning."""
    return time.perf_counter() - _thread.seconds
