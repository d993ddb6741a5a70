import argparse
import importlib
from pathlib import Path

_NAMES = (
    "iteration",
    "peer",
    "priors",
    "fourier",
    "scan",
    "scan_peer",
    "denoiser",
    "many",
    "alarms",
    "file_alarms",
    "pattern_alarms",
    "calibration",
    "scaling",
    "workers",
    "streaming",
    "tuning",
    "opening",
    "classroom",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description="Prints a Markdown table.")
    choices = f"any of {', '.join(_NAMES)}; by default, all. Or: measured FOLDER"
    parser.add_argument("names", nargs="*", help=choices)
    names = parser.parse_args().names or _NAMES
    if names[0] == "measured":
        if len(names) != 2 or not Path(names[1]).is_dir():
            parser.error("measured needs the folder that holds the files")
        importlib.import_module("benchmarks.measured").run(Path(names[1]))
        parser.exit()
    if unknown := set(names) - set(_NAMES):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|")
    for name in names:
        importlib.import_module(f"benchmarks.{name}").run()
