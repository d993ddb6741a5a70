"""CXI, NeXus and Hawk files, and the links and filters of HDF5."""

import h5py
import hdf5plugin
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import prcore
from prcore import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DETECTOR, IMAGE, DATA = "entry_1/instrument_1/detector_1", "entry_1/image_1", "entry_1/data_1/data"


def pattern(seed=0):
    x = np.zeros((48, 40))
    x[:14, :12] = 0.5 + np.random.default_rng(seed).random((14, 12))
    return np.fft.fftshift(abs(np.fft.fft2(x)) ** 2)


Y, OTHER = pattern(), pattern(1)
GAP = np.zeros(Y.shape, np.uint32)
GAP[5:7] = 1


def write(path, members, **options):
    """A text after `->` is a soft link, one after `=>` a hard link, and `name@key` an attribute."""
    with h5py.File(path, "w", **options) as file:
        for name, value in members.items():
            if "@" in name:
                group, key = name.split("@")
                node = file[group] if group in file else file.require_group(group or "/")
                node.attrs[key] = value
            elif isinstance(value, str) and value.startswith(("->", "=>")):
                file[name] = h5py.SoftLink(value[2:]) if value[0] == "-" else file[value[2:]]
            else:
                file[name] = value
    return path


@pytest.fixture
def load(tmp_path):
    return lambda members, **told: prcore.load_problem(write(tmp_path / "f.h5", members), **told)


def check(problem, missing=False, y=Y):
    kept = ~np.broadcast_to(missing, y.shape).astype(bool)
    assert_array_equal(np.fft.fftshift(problem.measured), kept)
    assert_allclose(np.fft.fftshift(problem.amplitudes) ** 2, y * kept, atol=1e-6)


def codes(problem):
    return {finding.code for finding in problem.findings}


@pytest.mark.parametrize(
    "links",
    [
        {DATA: "=>entry_1/image_2/data"},
        {DATA: "->/latest", "latest": "->entry_1/image_2/data"},
        {"entry_1/data_1": "->image_2"},
        {
            DATA: "->/entry_1/image_2/data",
            "a": "->/b",
            "b": "->/a",
            "entry_1/up": "->/",
            "c": "->z",
        },
    ],
)
def test_the_main_data_come_with_their_own_mask(load, links):
    images = {f"{IMAGE}/data": OTHER, f"{IMAGE}/mask": GAP[::-1]}
    images |= {"entry_1/image_2/data": Y[None], "entry_1/image_2/mask": GAP}
    check(load(images | links), GAP)


def test_another_detectors_mask_is_not_used(load):
    second = "entry_1/instrument_1/detector_2"
    members = {f"{DETECTOR}/data": OTHER, f"{DETECTOR}/mask": GAP, f"{second}/data": Y}
    problem = load(members | {DATA: f"->/{second}/data"})
    check(problem)
    assert not problem.findings


@pytest.mark.parametrize(("group", "faults"), [(DETECTOR, 0x69F), (IMAGE, 0x1F)])
def test_only_fault_bits_count(load, group, faults):
    mask = np.zeros(Y.shape, np.uint32)
    mask[:32, 3] = 1 << np.arange(32)
    check(load({f"{group}/data": Y, f"{group}/mask": mask}), mask & faults)


def test_type_dark_frames_and_centre(load):
    check(load({f"{IMAGE}/data": Y**0.5, f"{IMAGE}/data_type": "unphased amplitude"}))
    check(load({f"{IMAGE}/data": 1j * Y**0.5, f"{IMAGE}/data_type": np.array([b"amplitude"])}))
    dark = np.random.default_rng(0).uniform(50, 90, (2, *Y.shape))
    problem = load({f"{DETECTOR}/data": Y + dark.mean(0), f"{DETECTOR}/data_dark": dark})
    check(problem)
    assert codes(problem) == {"dark-subtracted"}
    moved = {f"{IMAGE}/data": np.roll(Y, (3, -2), (0, 1)), f"{IMAGE}/image_center": [18.5, 27.5, 0]}
    check(load(moved, real=False))
    problem = load({f"{IMAGE}/data": Y, f"{IMAGE}/image_center": [0, 0, 0]})
    check(problem)
    assert codes(problem) == {"centre-ignored"}


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({f"{IMAGE}/data": Y, f"{IMAGE}/data_space": "real"}, "real space"),
        ({f"{IMAGE}/data": Y, f"{IMAGE}/data_type": "autocorrelation"}, "autocorrelation"),
        ({f"{DETECTOR}/data_dark": Y, DATA: "->/gone"}, "link to '/gone'"),
        ({f"{DETECTOR}/data_dark": Y, DATA: "->data"}, "circle"),
        ({DATA: np.stack([Y] * 20)}, "3-D"),
    ],
)
def test_what_is_no_pattern_is_refused(load, members, cause):
    with pytest.raises(InputError, match=cause):
        load(members)


NEXUS = {
    "s1/plot/data": OTHER,
    "s1/plot@NX_class": "NXdata",
    "s2/bench/camera/image": np.roll(Y, 2, 1),
    "s2/bench/camera/pixel_mask": GAP << 8 | GAP[::-1] << 31,
    "s2/bench/camera/pixel_mask_2": np.roll(GAP, 4, 0),
    "s2/bench/camera/saturation_value": 0.9 * Y.max(),
    "s2/bench/camera/beam_center_x": 22 * 0.075,
    "s2/bench/camera/beam_center_x@units": "mm",
    "s2/bench/camera/x_pixel_size": 75e-6,
    "s2/bench/camera/x_pixel_size@units": "m",
    "s2/bench/camera/beam_center_y": 24.0,
    "s2/bench/camera@NX_class": np.bytes_("NXdetector"),
    "s2/bench/spare/pixel_mask": GAP[::-1],
    "s2/bench/spare@NX_class": "NXdetector",
    "s2/sample/a": 4.05,
    "s2/plot/shot": "=>s2/bench/camera/image",
    "s2/plot/x": np.arange(40),
    "s2/plot/y": np.arange(48),
    "s2/plot@NX_class": "NXdata",
    "@default": "s2",
}


@pytest.mark.parametrize(
    "signal", [{"s2@default": "plot", "s2/plot@signal": "shot"}, {"s2/plot/shot@signal": 1}]
)
def test_nexus_old_and_new(load, signal):
    problem = load(NEXUS | signal, real=False)
    check(problem, GAP | np.roll(GAP, 4, 0) | (Y.max() == Y))
    assert problem.truth is None


def test_nexus_frames_behind_masks(tmp_path):
    made = prcore.simulate("cdp", n=256, masks=3)
    np.save(tmp_path / "masks.npy", made.operator.masks)
    members = {"entry/data/data": made.amplitudes**2, "entry/motor/value": [1.0, 2, 3]}
    files = [write(tmp_path / "run.nxs", members), tmp_path / "masks.npy"]
    assert_allclose(prcore.load_problem(files, measured="intensity").amplitudes, made.amplitudes)


@pytest.mark.parametrize("scaled", [0, 1])
def test_hawk(load, scaled):
    values, good = (np.fft.ifftshift(x)[..., None] for x in (Y**0.5 if scaled else Y, 1 - GAP))
    fields = {"phased": [0.0], "scaled": [scaled], "shifted": [1.0]}
    check(load({"real": values * good, "mask": good} | fields), GAP)


def test_one_array_under_two_names_is_one_array(tmp_path):
    A = np.random.default_rng(0).standard_normal((30, 5))
    members = {"A": A, "raw/run7": A[:, 0] ** 2, "y": "->raw/run7", "intensity": "=>raw/run7"}
    problem = prcore.load_problem(write(tmp_path / "f.h5", members, userblock_size=2048))
    assert_allclose(problem.amplitudes, abs(A[:, 0]))


@pytest.mark.parametrize("codec", ["Bitshuffle", "LZ4", "Blosc", "Zstd"])
def test_detectors_compression(tmp_path, codec):
    with h5py.File(tmp_path / "f.h5", "w") as file:
        file.create_dataset("entry/data/data", data=Y[None], **getattr(hdf5plugin, codec)())
    check(prcore.load_problem(tmp_path / "f.h5"))


def master(path, target, way):
    with h5py.File(path, "w") as file:
        file["entry/instrument/detector/detectorSpecific/pixel_mask"] = GAP
        if way == "link":
            file["entry/data/data_000001"] = h5py.ExternalLink(target, "/frames")
        elif way == "virtual":
            layout, source = h5py.VirtualLayout(Y.shape, "f8"), (target, "frames", (1, *Y.shape))
            layout[:10] = h5py.VirtualSource(*source)[0, :10]
            layout[10:] = h5py.VirtualSource(*source)[0, 10:]
            file.create_virtual_dataset("entry/data/data", layout)
        else:
            file.create_dataset("entry/data/data", Y.shape, "f8", external=target)
    return path


@pytest.mark.parametrize("way", ["link", "virtual", "storage"])
def test_other_files_are_read_within_the_folder_and_never_beyond(tmp_path, way):
    (folder := tmp_path / "run" / "sub").mkdir(parents=True)
    for path in (folder / "in.h5", tmp_path / "out.h5"):
        Y.tofile(path) if way == "storage" else write(path, {"frames": Y[None]})
    run = folder.parent
    (run / "symbolic.h5").symlink_to(tmp_path / "out.h5")
    write(run / "onward.h5", {"frames": h5py.ExternalLink("../out.h5", "/frames")})
    check(prcore.load_problem(master(run / "m.h5", "sub/in.h5", way)), GAP)
    with pytest.raises(InputError, match=r"^'entry/data/data' is .*in.h5'; an upload"):
        prcore.load_problem((run / "m.h5").read_bytes())
    causes = dict.fromkeys(["../out.h5", str(tmp_path / "out.h5"), "symbolic.h5"], "outside")
    causes["lost.h5"] = "lost.h5', which is missing"
    if way != "storage":
        causes["onward.h5"] = "outside"
    for target, cause in causes.items():
        with pytest.raises(InputError, match=f"^'entry/data/data' is .*{cause}"):
            prcore.load_problem(master(run / "m.h5", target, way))


def test_a_mask_that_is_out_of_reach_is_reported(load):
    problem = load({f"{DETECTOR}/data": Y, f"{DETECTOR}/mask": h5py.ExternalLink("m.h5", "/m")})
    assert codes(problem) == {"link-not-followed"}


def test_an_eiger_master_joins_its_files_and_may_link_a_whole_group(tmp_path):
    made = prcore.simulate("cdp", n=256, masks=3)
    np.save(tmp_path / "masks.npy", made.operator.masks)
    dead = np.eye(16, dtype=np.uint32).reshape(made.shape)
    write(tmp_path / "meta.h5", {"camera/pixel_mask": dead})
    members = {"entry/instrument/detector": h5py.ExternalLink("meta.h5", "camera")}
    for k, frames in enumerate(np.split(made.amplitudes**2, [2]), 1):
        write(tmp_path / f"{k}.h5", {"data": frames})
        members[f"entry/data/data_{k:06}"] = h5py.ExternalLink(f"{k}.h5", "/data")
    files = [write(tmp_path / "master.h5", members), tmp_path / "masks.npy"]
    problem = prcore.load_problem(files, measured="intensity")
    assert_allclose(problem.amplitudes, made.amplitudes * (1 - dead))
