"""Following an HDF5 file's links by hand, since the library would follow them to any path."""

import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from prcore.io.source import FileError, quoted

_MOST_LINKS = 16  # in one path, as in the HDF5 library; more than that is a loop
_MOST_NESTED = 4  # virtual datasets within one another; more than that is a loop


class Unreachable(FileError):
    """Its message completes a sentence that begins with the array's name and "is"."""


class Refused(Unreachable):
    """It lies in another file, and there is no folder to look in."""


class Links:
    """Opens other files only under `folder`, which is None for an upload or for bytes."""

    def __init__(self, root: Any, folder: Path | None) -> None:
        self._folder = folder
        self._opened: dict[Path, Any] = {}
        self._directories = {root.id.fileno: folder}  # which each open file's links start from

    def member(self, group: Any, path: str) -> Any:
        """The group or dataset at a path, which may be relative to `group`."""
        steps, node, followed = self._steps(path), group, 0
        while steps:
            step = steps.pop(0)
            if step == "/":
                node = node["/"]
                continue
            if not isinstance(node, h5py.Group) or not node.id.links.exists(step.encode()):
                raise Unreachable(f"a link to {quoted(path, 80)}, which does not exist")
            kind = node.id.links.get_info(step.encode()).type
            if kind == h5py.h5l.TYPE_HARD:
                node = node[step]
                continue
            followed += 1
            if followed > _MOST_LINKS or kind not in (h5py.h5l.TYPE_SOFT, h5py.h5l.TYPE_EXTERNAL):
                raise Unreachable("a link that leads in a circle, or is of an unknown kind")
            target = node.id.links.get_val(step.encode())
            if kind == h5py.h5l.TYPE_EXTERNAL:
                node = self._open(node, os.fsdecode(target[0]), "an external link to")
                target = target[1]
            path = target.decode(errors="replace")
            steps = self._steps(path) + steps
        return node

    @staticmethod
    def _steps(path: str) -> list[str]:
        steps = [step for step in path.split("/") if step not in ("", ".")]
        return ["/", *steps] if path.startswith("/") else steps

    def _path(self, origin: Any, name: str, what: str) -> Path:
        what = f"{what} {quoted(name, 80)}"
        directory = self._directories[origin.id.fileno]
        if self._folder is None or directory is None:
            raise Refused(f"{what}; an upload, or a file given as bytes, must hold its own data")
        path = Path(os.path.realpath(directory / name))
        if Path(name).is_absolute() and not path.is_relative_to(self._folder):
            # The files may have been moved together. The HDF5 library looks here as well.
            beside = Path(os.path.realpath(directory / Path(name).name))
            if beside.is_relative_to(self._folder) and beside.is_file():
                path = beside
        if not path.is_relative_to(self._folder):
            raise Unreachable(f"{what}, which is outside this file's folder, and is not followed")
        if not path.is_file():
            raise Unreachable(f"{what}, which is missing from this file's folder")
        return path

    def _open(self, origin: Any, name: str, what: str) -> Any:
        path = self._path(origin, name, what)
        if path not in self._opened:
            try:
                self._opened[path] = h5py.File(path, "r", locking=False)
            except OSError:
                fault = "which is truncated, damaged or not readable as HDF5"
                raise Unreachable(f"{what} {quoted(name, 80)}, {fault}") from None
            self._directories[self._opened[path].id.fileno] = path.parent
        return self._opened[path]

    def check(self, node: Any) -> None:
        """Call this first: even asking such a dataset for its shape opens its sources."""
        if isinstance(node, h5py.Dataset) and node.is_virtual:
            for source in node.virtual_sources():
                if source.file_name != ".":
                    self._path(node, source.file_name, "a virtual dataset over")
                if _is_unlimited(source.vspace) or _is_unlimited(source.src_space):
                    raise Unreachable("a virtual dataset of unlimited size, which we cannot read")

    def values(self, node: Any, box: tuple[slice, ...] = (), depth: int = 0) -> np.ndarray:
        """A dataset's values within `box`, wherever they are stored."""
        if node.is_virtual:
            return np.asarray(self._assembled(node, depth)[box])
        if node.external:
            return np.asarray(self._raw(node)[box])
        return np.asarray(node[box])

    def _assembled(self, node: Any, depth: int) -> np.ndarray:
        if depth > _MOST_NESTED:
            raise Unreachable("a virtual dataset that leads in a circle")
        array = np.full(node.shape, node.fillvalue, node.dtype)
        for mapping in node.virtual_sources():
            file = node
            if mapping.file_name != ".":
                file = self._open(node, mapping.file_name, "a virtual dataset over")
            source = self.member(file.file["/"], mapping.dset_name)
            self.check(source)
            taken = _indices(mapping.src_space, source.shape)
            placed = _indices(mapping.vspace, node.shape)
            if any(axis[-1] >= side for axis, side in zip(taken, source.shape, strict=True)):
                raise Unreachable(f"a virtual dataset over {quoted(mapping.file_name)}, cut short")
            box = tuple(slice(axis[0], axis[-1] + 1) for axis in taken)
            part = self.values(source, box, depth + 1)[np.ix_(*(axis - axis[0] for axis in taken))]
            array[np.ix_(*placed)] = part.reshape([len(axis) for axis in placed])
        return array

    def _raw(self, node: Any) -> np.ndarray:
        content, wanted = bytearray(), node.size * node.dtype.itemsize
        for name, offset, size in node.external:
            with self._path(node, name, "kept in the external file").open("rb") as file:
                file.seek(offset)
                length = min(size, wanted - len(content))
                content += (piece := file.read(length))
            if len(piece) < length:
                raise Unreachable(f"kept in the external file {quoted(name)}, which is truncated")
        return np.frombuffer(content, node.dtype).reshape(node.shape)


def _is_unlimited(space: Any) -> bool:
    if space.get_select_type() != h5py.h5s.SEL_HYPERSLABS or not space.is_regular_hyperslab():
        return False
    _, _, counts, blocks = space.get_regular_hyperslab()
    return h5py.h5s.UNLIMITED in (*counts, *blocks)


def _indices(space: Any, shape: tuple[int, ...]) -> list[np.ndarray]:
    """What a selection takes along each axis."""
    if space.get_select_type() == h5py.h5s.SEL_ALL:
        return [np.arange(side) for side in shape]
    if space.get_select_type() != h5py.h5s.SEL_HYPERSLABS or not space.is_regular_hyperslab():
        raise Unreachable("a virtual dataset of irregular pieces, which we cannot read")
    return [
        (start + stride * np.arange(count)[:, None] + np.arange(block)).ravel()
        for start, stride, count, block in zip(*space.get_regular_hyperslab(), strict=True)
    ]
