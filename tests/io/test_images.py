import io
import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from prcore.errors import InputError
from prcore.io.pictures.images import encode_image, image_size, load_image, save_image
from prcore.pictures.pixels import to_grey
from prlab.cli import main

NOISE = np.random.default_rng(0).integers(0, 256, (13, 21, 3), dtype=np.uint8)
DEEP = np.random.default_rng(1).integers(0, 65536, (13, 21, 4), dtype=np.uint16)
ROWS, COLUMNS = np.mgrid[:48, :80]
SMOOTH = np.dstack([ROWS * 5, COLUMNS * 3, 0 * ROWS + 90]).astype(np.uint8)


def saved(image, format, **options):
    buffer = io.BytesIO()
    image = image if isinstance(image, Image.Image) else Image.fromarray(image)
    image.save(buffer, format, **options)
    return buffer.getvalue()


def tiff(samples, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, samples, **options)
    return buffer.getvalue()


def heic(samples, **options):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(samples)).save(buffer, quality=95, **options)
    return buffer.getvalue()


def png16(samples):
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(samples)))


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags.tobytes()


FILES = {
    **{kind: saved(SMOOTH, kind) for kind in ("PNG", "JPEG", "TIFF", "WEBP", "AVIF", "BMP", "PPM")},
    "HEIC": heic(SMOOTH),
    "GIF": saved(SMOOTH, "GIF"),
    "PNG16": png16(SMOOTH.astype(np.uint16) * 257),
    "TIFF16": tiff(SMOOTH.astype(np.uint16) * 257, compression="lzw"),
    "TIFF float": tiff(SMOOTH / np.float32(255), photometric="rgb", tile=(16, 16)),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_loads_whatever_its_extension(kind, tmp_path):
    path = tmp_path / "wrong.txt"
    path.write_bytes(FILES[kind])
    picture = load_image(path)
    assert picture.dtype == np.float32
    assert image_size(path) == (48, 80)
    assert np.abs(picture - SMOOTH / 255).mean() < 0.015
    halved = SMOOTH.reshape(24, 2, 40, 2, 3).mean((1, 3)) / 255
    assert np.abs(load_image(path, longest_side=40) - halved).mean() < 0.015
    assert_array_equal(load_image(path, longest_side=500), picture)


@pytest.mark.parametrize("kind", FILES)
def test_a_truncated_file_says_so(kind):
    with pytest.raises(InputError, match="truncated"):
        load_image(FILES[kind][: len(FILES[kind]) * 3 // 4])


@pytest.mark.parametrize("samples", [DEEP[..., 0], DEEP[..., :3]], ids=["grey", "rgb"])
@pytest.mark.parametrize("write", [png16, tiff, lambda a: tiff(a, byteorder=">")])
def test_sixteen_bits_survive(samples, write):
    assert_allclose(load_image(write(samples)), samples / 65535, atol=1e-7)


def test_tiff_layouts():
    unit = DEEP / 65535
    planar = tiff(np.moveaxis(DEEP[..., :3], 2, 0), photometric="rgb", planarconfig="separate")
    assert_allclose(load_image(planar), unit[..., :3], atol=1e-6)
    inverted = tiff(DEEP[..., 0], photometric="miniswhite")
    assert_allclose(load_image(inverted), 1 - unit[..., 0], atol=1e-6)
    inks = tiff(DEEP, photometric="separated")
    assert_allclose(load_image(inks), (1 - unit[..., :3]) * (1 - unit[..., 3:]), atol=1e-6)


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([0.1, 0.25, 0.5], "f4", [0.1, 0.25, 0.5]),
        ([50, 100, 200], "f8", [0.25, 0.5, 1]),
        ([-1, 0, 3], "f4", [0, 0.25, 1]),
        ([np.nan, np.inf, -np.inf, 0.5], "f4", [0, 1, 0, 0.5]),
        ([-100, 0, 300], "i2", [0, 0.25, 1]),
        ([0, 1000, 4000], "u4", [0, 0.25, 1]),
    ],
)
def test_samples_without_a_natural_scale(values, dtype, expected):
    assert_allclose(load_image(tiff(np.array([values], dtype))), [expected], atol=1e-7)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation(orientation):
    reference = Image.open(io.BytesIO(saved(SMOOTH, "PNG", exif=exif(orientation))))
    expected = np.asarray(ImageOps.exif_transpose(reference)) / 255
    tag = [(274, "H", 1, orientation)]
    for content in (
        *(saved(SMOOTH, kind, exif=exif(orientation)) for kind in ("JPEG", "PNG", "WEBP", "AVIF")),
        heic(SMOOTH, exif=exif(orientation)),
        tiff(SMOOTH, extratags=tag),
        tiff(SMOOTH, extratags=tag, compression="lzw"),
        tiff(SMOOTH.astype(np.uint16) * 257, extratags=tag),
    ):
        assert image_size(content) == expected.shape[:2]
        assert np.abs(load_image(content) - expected).mean() < 0.015
        small = load_image(encode_image(expected), longest_side=20)
        assert np.abs(load_image(content, longest_side=20) - small).mean() < 0.015


@pytest.mark.parametrize("channels", [[0, 3], [0, 1, 2, 3]])
def test_transparency_is_on_white(channels):
    deep = DEEP[..., channels]
    shallow = (deep >> 8).astype(np.uint8)
    photometric = "rgb" if len(channels) == 4 else "minisblack"
    for content, unit, tolerance in (
        (saved(shallow, "PNG"), shallow / 255, 1 / 255),
        (png16(deep), deep / 65535, 1e-6),
        (tiff(deep, photometric=photometric, extrasamples=["unassalpha"]), deep / 65535, 1e-6),
    ):
        expected = unit[..., :-1] * unit[..., -1:] + 1 - unit[..., -1:]
        assert_allclose(load_image(content), expected.squeeze(), atol=tolerance)


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
def test_palette_with_a_transparent_entry(kind):
    image = Image.frombytes("P", (3, 1), bytes([0, 1, 2]))
    image.putpalette([255, 0, 0, 0, 0, 255, 0, 0, 0])
    expected = [[[1, 0, 0], [0, 0, 1], [1, 1, 1]]]
    assert_array_equal(load_image(saved(image, kind, transparency=2)), expected)


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk(kind):
    cyan = Image.new("CMYK", (8, 8), (255, 0, 0, 0))
    assert_allclose(load_image(saved(cyan, kind))[4, 4], [0, 1, 1], atol=0.01)


def test_one_bit_pictures_are_grey():
    bits = NOISE[..., 0] > 127
    assert_array_equal(load_image(saved(bits, "PNG")), bits)
    assert_array_equal(load_image(saved(bits, "TIFF", compression="group4")), bits)


@pytest.mark.parametrize("kind", ["GIF", "TIFF", "PNG"])
def test_the_first_frame_is_taken(kind):
    first, second = Image.new("L", (5, 4), 51), Image.new("L", (5, 4), 255)
    content = saved(first, kind, save_all=True, append_images=[second])
    assert_allclose(load_image(content), np.full((4, 5), 0.2), atol=1e-6)


def test_a_colour_profile_is_applied_and_a_broken_one_ignored():
    profile = imagecodecs.cms_profile("adobergb")
    # Adobe RGB has gamma 563/256; sRGB has a linear toe and exponent 2.4.
    expected = 1.055 * ((40 / 255) ** (563 / 256)) ** (1 / 2.4) - 0.055
    grey = np.full((4, 4, 3), 40, np.uint8)
    assert_allclose(load_image(saved(grey, "PNG", icc_profile=profile)), expected, atol=0.004)
    deep = tiff(grey.astype(np.uint16) * 257, photometric="rgb", iccprofile=profile)
    assert_allclose(load_image(deep), expected, atol=0.001)
    assert_allclose(load_image(saved(grey, "PNG", icc_profile=b"junk")), 40 / 255, atol=1e-6)


def test_shrinking_removes_detail_too_fine_to_keep():
    stripes = np.tile([0.0, 1.0], (90, 150))
    small = load_image(encode_image(stripes), longest_side=37)
    assert small.shape == (11, 37)
    assert_allclose(small[:, 2:-2], 0.5, atol=0.01)
    assert load_image(encode_image(np.zeros((1, 900, 3))), longest_side=10).shape == (1, 10, 3)
    with pytest.raises(InputError, match=r"^The longest side"):
        load_image(FILES["PNG"], longest_side=0)


def test_a_large_picture_is_never_whole_as_floats():
    ramp = np.broadcast_to(np.arange(3000, dtype=np.uint16)[:, None] * 20, (3000, 3000))
    for content, ceiling in ((saved((ramp >> 8).astype("u1"), "JPEG"), 1), (tiff(ramp), 4)):
        tracemalloc.start()
        picture = load_image(content, longest_side=100)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < ceiling * ramp.size
        assert_allclose(picture[:, 50], (np.arange(100) + 0.5) * 600 / 65535, atol=0.006)


def declaring(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + FILES["PNG"][24:29]
    return FILES["PNG"][:12] + header + struct.pack(">I", zlib.crc32(header)) + FILES["PNG"][33:]


def test_the_limit_is_checked_from_the_header():
    assert image_size(declaring(8192, 6144)) == (6144, 8192)
    with pytest.raises(InputError, match=r"too large: 50000×40000.*limit is 80"):
        load_image(declaring(50000, 40000))


def test_refusals_name_the_cause(tmp_path):
    for source, cause in (
        (b"", "empty"),
        (tmp_path / "missing.png", "does not exist"),
        (tmp_path, "directory"),
        (b"plain text", "not a picture"),
        (saved(NOISE, "EPS"), "not a picture"),
        (tiff(np.ones((4, 5), np.complex64)), "not real numbers"),
    ):
        with pytest.raises(InputError, match=cause):
            load_image(source)


def test_grey_agrees_with_pillow():
    expected = np.asarray(Image.fromarray(NOISE).convert("L")) / 255
    assert_allclose(to_grey(NOISE / 255), expected, atol=0.51 / 255)


@pytest.mark.parametrize("suffix", [".png", ".JPG", ".tif", ".webp", ".bmp"])
def test_saving(suffix, tmp_path):
    path = tmp_path / f"out{suffix}"
    save_image(path, SMOOTH / 255)
    with Image.open(path) as image:
        assert image.format == Image.registered_extensions()[suffix.lower()]
        assert_allclose(np.asarray(image, float), SMOOTH, atol=5 if suffix == ".JPG" else 0)


def test_encoding_clips_and_refuses():
    content = encode_image(np.array([[-1, 0.2, 7, np.nan]]))
    assert_array_equal(Image.open(io.BytesIO(content)), [[0, 51, 255, 0]])
    with pytest.raises(InputError, match=r"'\.xyz'.*\.png, \.jpg"):
        encode_image(np.zeros((2, 2)), ".xyz")
    with pytest.raises(InputError, match="shape"):
        encode_image(np.zeros((2, 2, 4)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(sorted(FILES)),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), min_size=1, max_size=4),
)
def test_a_damaged_picture_gives_a_picture_or_a_message(kind, changes):
    content = bytearray(FILES[kind])
    for position, value in changes:
        content[position % len(content)] = value
    try:
        picture = load_image(bytes(content), longest_side=32)
    except InputError:
        return
    assert picture.dtype == np.float32
    assert picture.shape[2:] in ((), (3,))
    assert 0 <= picture.min() <= picture.max() <= 1


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
@pytest.mark.parametrize("suffix", [".tif", ".png"])
def test_a_deep_frame_fills_the_range_and_is_saved_with_its_own_values(bits, suffix, tmp_path):
    frame = np.random.default_rng(0).integers(2**bits, size=(24, 31), dtype=np.uint16)
    (tmp_path / "in").write_bytes(tiff(frame) if suffix == ".tif" else png16(frame))
    assert_allclose(load_image(tmp_path / "in"), frame / (2**bits - 1), atol=1e-6)
    assert main(["image", str(tmp_path / "in"), "--out", str(tmp_path / f"out{suffix}")]) == 0
    assert np.abs(np.array(Image.open(tmp_path / f"out{suffix}"), int) - frame).max() <= (
        bits == 16
    )


def test_valid_tiffs_that_pillow_lacks():
    grey, alpha = SMOOTH[..., 0] // 2, np.full(SMOOTH.shape[:2], 128, np.uint8)
    options = {"photometric": "minisblack"}
    premultiplied = tiff(np.dstack([grey, alpha]), extrasamples=["assocalpha"], **options)
    assert_allclose(load_image(premultiplied), (grey + 127.0) / 255, atol=1e-6)
    planes = tiff(
        np.array([grey, alpha]), extrasamples=["unassalpha"], planarconfig="separate", **options
    )
    assert_allclose(load_image(planes), (grey * (128 / 255) + 127) / 255, atol=1e-6)
    assert np.abs(load_image(tiff(SMOOTH, compression="webp")) - SMOOTH / 255).mean() < 0.02


def test_a_feature_that_we_lack_is_not_called_damage():
    content = tiff(SMOOTH)
    with tifffile.TiffFile(file := io.BytesIO(content)) as opened:
        opened.pages.first.tags["Compression"].overwrite(32809)
        with pytest.raises(InputError, match="THUNDERSCAN compression, which we cannot decode"):
            load_image(file.getvalue())
