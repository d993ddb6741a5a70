"""`prlab image`: measures a picture, and recovers it from the magnitudes alone."""

import argparse
import itertools
import sys
from pathlib import Path

import numpy as np

from prcore.errors import InputError
from prcore.io.atomic import check_writable
from prcore.io.pictures.images import (
    DEEP_FORMATS,
    encode_image,
    load_image,
    read_picture,
    save_image,
)
from prcore.kinds import CAMERAS
from prcore.numerics.randomness import SEED
from prcore.parameters import Parameter
from prcore.pictures.pixels import modulus_and_phase
from prcore.pictures.quality import psnr, ssim
from prcore.running.lockstep import lockstep
from prcore.solvers import algorithms_for, find_algorithm
from prcore.solvers.base import PRIOR
from prcore.sources.exposure import Exposure, for_scoring
from prlab.cli import options, progress

_SIZE = Parameter("size", "", "Size", "", None, 1, 100_000)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("picture", help="PNG, JPEG, TIFF, WebP, AVIF, HEIC, …")
    parser.add_argument("--out", required=True, metavar="FILE", help="the recovered picture")
    parser.add_argument("--size", metavar="PIXELS", help="shrink the longest side to this first")
    parser.add_argument("--grey", action="store_true", help="recover one channel, not three")
    parser.add_argument(
        "--phase", metavar="PICTURE", help="make a complex object, with this picture as its phase"
    )
    parser.add_argument("--model", default="cdp", choices=CAMERAS, help="default: cdp")
    suitable = {k: v for c in CAMERAS.values() for k, v in algorithms_for(c.traits).items()}
    options.add_algorithm(parser, suitable.values())
    options.add_parameters(
        parser, "measurements", (p for c in CAMERAS.values() for p in c.parameters)
    )
    options.add_method_options(parser)


def run(arguments: argparse.Namespace) -> int:
    camera, values = CAMERAS[arguments.model], options.given(arguments)
    settings = options.take(values, camera.parameters)
    check_writable(arguments.out)
    encode_image(np.zeros((1, 1)), Path(arguments.out).suffix)  # refuse a bad format up front
    size = camera.usual_size if arguments.size is None else _SIZE.check(arguments.size)
    picture, white = read_picture(arguments.picture, size)
    out = Path(arguments.out)
    outs = [out, out.with_stem(f"{out.stem}-phase")] if arguments.phase else [out]
    phase = (
        load_image(arguments.phase, longest_side=max(picture.shape)) if arguments.phase else None
    )
    for each, given in itertools.product(outs, filter(None, (arguments.picture, arguments.phase))):
        check_writable(each)
        if each.exists() and each.samefile(given):
            raise InputError("--out is the picture itself; choose another file")

    seed = SEED.check(values.get("seed", 0))
    exposure = Exposure(
        picture, camera.name, grey=arguments.grey, seed=seed, phase=phase, **settings
    )
    picture, keywords = exposure.picture, options.method_options(arguments, values)
    algorithm = find_algorithm(arguments.algorithm, camera.traits)
    unsaid = not any(name.rpartition(".")[2] == PRIOR.name for name in keywords)
    if unsaid and algorithm.takes(PRIOR, camera.traits):
        keywords[PRIOR.name] = "picture"  # exact data that suffice never consult it
    state = progress.follow(
        lockstep(exposure.problems, algorithm.name, **keywords), exposure.problems
    )
    recovered = exposure.assemble(state.estimate)
    for each, part in zip(
        outs, modulus_and_phase(recovered) if arguments.phase else [recovered], strict=True
    ):
        save_image(each, part, white)
    if white > 255 and out.suffix.lower() not in DEEP_FORMATS:
        bits = white.bit_length()
        text = f"The picture has {bits} bits, and {out.suffix} keeps 8. Use .png or .tif."
        print(f"warning: {text}", file=sys.stderr)
    if moved := exposure.problems[0].how_laid_on_truth(state.estimate[0]):
        print(moved)
    recovered = for_scoring(exposure, state.estimate)
    likeness = ssim(recovered, picture)
    print(
        f"PSNR: {psnr(recovered, picture):.1f} dB" + (f", SSIM: {likeness:.4f}" if likeness else "")
    )
    print(f"Wrote {' and '.join(map(str, outs))}")
    return progress.exit_code(state)
