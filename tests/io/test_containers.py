"""Reading .npz, MATLAB and HDF5 files."""

import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from prcore.errors import InputError
from prcore.io.measurements.formats import hdf5
from prcore.io.measurements.formats.detection import read_dataset
from prcore.io.measurements.formats.hdf5_worker import read_variables
from prcore.sources.building import build_problem

RNG = np.random.default_rng(0)
ARRAYS = {
    "A": RNG.normal(size=(6, 3)) + 1j * RNG.normal(size=(6, 3)),
    "y": RNG.random((6, 1)),
    "stack": RNG.normal(size=(2, 3, 4)).astype(np.float32),
    "counts": np.array([[1, -2, 300]], np.int16),
}
SPARSE = scipy.sparse.csc_array(np.array([[0, 1.5j, 0], [2, 0, 0], [0, -3, 0], [0, 0, 0]]))


def npz(save=np.savez, **arrays):
    buffer = io.BytesIO()
    save(buffer, **arrays)
    return buffer.getvalue()


def mat(compressed=False, **arrays):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, arrays, do_compression=compressed)
    return buffer.getvalue()


def h5(fill, **options):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", **options) as root:
        fill(root)
    return buffer.getvalue()


def mat73(**arrays):
    def paired(array):
        complex_ = np.iscomplexobj(array)
        return np.rec.fromarrays([array.real, array.imag], names="real,imag") if complex_ else array

    def fill(root):
        root.create_group("#refs#")
        for name, value in arrays.items():
            if scipy.sparse.issparse(value):
                node = root.create_group(name)
                node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
                node["data"] = paired(value.data)
                node["ir"], node["jc"] = value.indices.astype("u8"), value.indptr.astype("u8")
            else:
                stored = np.array([list(value.encode())], "u2") if name == "note" else value
                node = root.create_dataset(name, data=paired(stored.T), compression="gzip")
            node.attrs["MATLAB_class"] = np.bytes_("char" if name == "note" else "double")

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + h5(fill, userblock_size=512)[128:]


FILES = {
    "npz": npz(**ARRAYS, S=SPARSE.toarray(), note="text"),
    "compressed npz": npz(np.savez_compressed, **ARRAYS, S=SPARSE.toarray(), note="text"),
    "v6": mat(**ARRAYS, S=SPARSE, note="text"),
    "v7": mat(True, **ARRAYS, S=SPARSE, note="text"),
    "v7.3": mat73(**ARRAYS, S=SPARSE, note="text"),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_arrays(kind, tmp_path):
    path = tmp_path / "wrong.csv"
    path.write_bytes(FILES[kind])
    dataset = read_dataset(path)
    expected = ARRAYS | {"S": SPARSE.toarray()}
    assert dataset.arrays.keys() == expected.keys()
    for name, array in expected.items():
        assert_array_equal(dataset.arrays[name], array, strict=True)
    assert list(dataset.skipped) == ["note"]


@pytest.mark.parametrize("kind", FILES)
def test_truncation_and_the_total_size(kind):
    with pytest.raises(InputError, match="truncated"):
        read_dataset(FILES[kind][:-30])
    with pytest.raises(InputError, match=r"too large.*limit is 500 bytes"):
        read_dataset(FILES[kind], max_bytes=500)


def test_plain_hdf5_keeps_its_axes():
    dataset = read_dataset(h5(lambda root: root.update(A=ARRAYS["A"], rank=2)))
    assert_array_equal(dataset.arrays["A"], ARRAYS["A"])
    assert dataset.arrays["rank"] == 2


def test_big_endian_doubles_stored_as_bytes():
    body = struct.pack(">4I2I2i", 6, 8, 6, 0, 5, 8, 2, 2) + b"\0\1\0\1A\0\0\0" + b"\0\4\0\2\1\2\3\4"
    content = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(body)) + body
    assert_array_equal(read_dataset(content).arrays["A"], [[1.0, 3], [2, 4]], strict=True)


def test_logical_and_structured_matlab_values():
    dataset = read_dataset(mat(True, S=SPARSE != 0, L=np.eye(2) > 0, options={"k": 1}))
    assert_array_equal(dataset.arrays["S"], SPARSE.toarray() != 0, strict=True)
    assert_array_equal(dataset.arrays["L"], np.eye(2) > 0, strict=True)
    assert dataset.arrays["options/k"] == 1 and not dataset.skipped


def test_a_compressed_variable_is_held_to_its_checksum():
    content = bytearray(mat(True, y=ARRAYS["y"]))
    content[-1] ^= 1
    with pytest.raises(InputError, match="damaged"):
        read_dataset(bytes(content))


def test_nothing_is_unpickled(monkeypatch):
    content = npz(A=np.array([{}]), y=np.ones(3))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match="'A' was not read: it is pickled"):
        build_problem(read_dataset(content))


def npz_declaring(shape):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive, archive.open("A.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_2_0(member, header)
    return buffer.getvalue()


def mat_longer_than_its_shape():
    content = mat(y=np.ones((1, 1)))
    packed = zlib.compress(content[128:-12] + struct.pack("<I", 1 << 23) + bytes(1 << 23), 1)
    return content[:128] + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: npz_declaring((10**6, 10**6)), "too large: 'A'"),
        (lambda: npz_declaring((1000, 1000)), "truncated"),
        (lambda: mat(A=scipy.sparse.csc_array((10**8, 100))), "too large: 'A'"),
        (lambda: mat73(A=scipy.sparse.csc_array((10**8, 100))), "too large: 'A'"),
        (lambda: h5(lambda f: f.create_dataset("A", (10**6, 10**6), "f8", chunks=True)), "large"),
        (mat_longer_than_its_shape, "longer than its shape"),
    ],
)
def test_declared_sizes_are_checked_before_allocating(make, message):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_dataset(content)
        assert tracemalloc.get_traced_memory()[1] < 2e6
    finally:
        tracemalloc.stop()


def test_hdf5_never_leads_to_another_file(tmp_path):
    other = tmp_path / "other.h5"
    other.write_bytes(h5(lambda root: root.update(data=np.ones(4))))
    link = h5py.ExternalLink(str(other), "/data")
    virtual = h5py.VirtualLayout((4,), "f8")
    virtual[:] = h5py.VirtualSource(str(other), "data", (4,))

    def linked_sparse(root):
        root.create_group("A").attrs["MATLAB_sparse"] = 2
        root["A/jc"] = link

    for fill, message in (
        (lambda root: root.update(A=link), "link"),
        (lambda root: root.update({"#hidden": link, "A": h5py.SoftLink("/#hidden")}), "link"),
        (linked_sparse, "link"),
        (lambda root: root.create_dataset("A", (4,), "u1", external=str(other)), "external"),
        (lambda root: root.create_virtual_dataset("A", virtual), "virtual"),
    ):
        with pytest.raises(InputError, match=f"{message}.*its own data"):
            read_variables(io.BytesIO(h5(fill)), 1000)
        nested = read_variables(
            io.BytesIO(h5(lambda r, fill=fill: fill(r.create_group("g")))), 1000
        )
        assert not nested.arrays and "kept elsewhere" in nested.skipped["g/A"]


@pytest.mark.parametrize(
    ("worker", "message"),
    [("import os; os._exit(139)", "ended with code"), ("import time; time.sleep(9)", "took over")],
)
def test_a_failing_hdf5_library_is_outlived(monkeypatch, worker, message):
    monkeypatch.setattr(hdf5, "_START_WORKER", worker)
    monkeypatch.setattr(hdf5, "TIMEOUT_SECONDS", 0.3 if "sleep" in worker else 30)
    with pytest.raises(InputError, match=message):
        read_dataset(FILES["v7.3"])


def test_other_files_get_advice(tmp_path):
    np.save(tmp_path / "one.npy", np.ones(3))
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    for source, message in (
        (b"", "empty"),
        (tmp_path / "missing", "does not exist"),
        (tmp_path / "book.xlsx", "as CSV"),
        (pickle.dumps(ARRAYS), "pickle"),
        (bytes(range(256)), "not in a supported format"),
        (bytes(tmp_path / "one.npy"), "No table"),  # bytes are never a path
    ):
        with pytest.raises(InputError, match=message):
            read_dataset(source)


CHANGES = st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), min_size=1, max_size=5)


def read_damaged(kind, changes):
    content = bytearray(FILES[kind])
    for position, value in changes:
        content[(128 + position) % len(content)] = value
    try:
        problem = build_problem(read_dataset(bytes(content), max_bytes=1 << 20)).problem
    except InputError:
        return
    assert np.isfinite(problem.amplitudes).all()


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["npz", "compressed npz", "v6", "v7"]), CHANGES)
def test_a_damaged_file_gives_a_problem_or_a_message(kind, changes):
    read_damaged(kind, changes)


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(CHANGES)
def test_a_damaged_hdf5_file_gives_a_problem_or_a_message(changes):
    read_damaged("v7.3", changes)
