"""Numba's disk cache, keyed on everything that a kernel inlines, and never worth an error.

Numba itself watches only the kernel's own file, so an edit to a helper elsewhere would leave the
old machine code in use. All our uses of its caching internals are here.
"""

import hashlib
import pickle
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import caching, serialize

_LIBRARIES = ("numpy", "numba", "math", "cmath", "builtins")  # covered by their versions


def fingerprint(*things: Any) -> str:
    """A hash of functions' bytecode, and of every helper and constant that they reach.

    It needs no source file, so it serves code typed at a prompt too.
    """
    return hashlib.sha256(repr(list(_describe(things, set()))).encode()).hexdigest()


def _describe(thing: Any, seen: set[Any], names: tuple[str, ...] = ()) -> Iterator[Any]:
    """`names` are those that the code at hand uses, and so may look up in a module."""
    thing = getattr(thing, "__dict__", {}).get("py_func", thing)
    if isinstance(thing, ModuleType):
        if thing.__name__.partition(".")[0] not in _LIBRARIES and (thing, names) not in seen:
            seen.add((thing, names))
            yield from _describe(_picked(vars(thing), names), seen, names)
    elif isinstance(thing, FunctionType):
        yield thing.__name__
        if thing not in seen and str(thing.__module__).partition(".")[0] not in _LIBRARIES:
            seen.add(thing)
            used = tuple(_names(thing.__code__))
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            reached = thing.__code__, thing.__defaults__, cells, _picked(thing.__globals__, used)
            yield from _describe(reached, seen, used)
    elif isinstance(thing, CodeType):
        yield thing.co_code, thing.co_names, thing.co_varnames
        yield from _describe(thing.co_consts, seen)
    elif isinstance(thing, dict | tuple | list | set | frozenset):
        items = thing.items() if isinstance(thing, dict) else thing
        yield len(thing)
        for item in sorted(items, key=repr) if isinstance(thing, set | frozenset) else items:
            yield from _describe(item, seen, names)
    elif isinstance(thing, np.ndarray | np.generic):
        yield thing.dtype.str, thing.shape, thing.tobytes()
    else:
        yield repr(thing), getattr(thing, "_fields", None)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _picked(namespace: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: namespace[name] for name in names if name in namespace}


class _Files(caching.IndexDataCacheFile):
    """Each entry repeats its key, as two processes that save at once can mix up the index."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling a damaged file can raise anything
            return {}

    def save(self, key: Any, data: Any) -> None:
        # Compressed for the checksum: damaged machine code would crash rather than raise.
        super().save(key, zlib.compress(serialize.dumps((self._source_stamp, key, data)), 1))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        if entry is None:
            return None
        stamp, own_key, data = pickle.loads(zlib.decompress(entry))
        return data if (stamp, own_key) == (self._source_stamp, key) else None


class _Cache(caching.FunctionCache):
    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        super().__init__(function)
        del self._cache_file
        self._options = options

    @cached_property
    def _cache_file(self) -> _Files:
        """Made at the first call, when the helpers further down the kernel's file exist."""
        stamp = fingerprint(self._py_func, self._options, np.__version__)
        return _Files(self._cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, pickle.PicklingError):
            super().save_overload(signature, compiled)


def keep_on_disk(dispatcher: Any, options: dict[str, Any]) -> None:
    """In place of `cache=True`. `options` are those that it is compiled with."""
    # Without a source file, a writable folder or the compiler itself there is nothing to keep.
    with suppress(RuntimeError, OSError, AttributeError):
        dispatcher._cache = _Cache(dispatcher.py_func, options)
