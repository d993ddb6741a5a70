"""The `prlab` command. Each subcommand's module has `configure(parser)` and `run(arguments)`."""

import argparse
import importlib
import logging
import sys
import traceback
from collections.abc import Sequence

from prlab.cli.terminal import write_any_character

_COMMANDS = {
    "image": "measure a picture through masks, and recover it",
    "solve": "recover a signal from your own measurements",
    "sweep": "run many trials over one or two varied quantities",
    "reproduce": "rerun the papers' experiments",
}

# Child processes inherit it. A killed worker's leftovers would be reported after our last word.
_QUIET_TRACKER = "ignore:resource_tracker"


def _parser(command: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is imported."""
    if command:
        parser = argparse.ArgumentParser(
            f"prlab {command}", description=_COMMANDS[command], allow_abbrev=False
        )
    else:
        listing = "\n".join(f"  prlab {name:<10} {text}" for name, text in _COMMANDS.items())
        parser = argparse.ArgumentParser(
            "prlab",
            description="Phase Retrieval Lab. Without a command, opens the app.",
            epilog=f"commands (each has its own --help):\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
    module = importlib.import_module(f"prlab.cli.{command or 'serve'}")
    module.configure(parser)
    parser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns one of the exit codes in docs/command-line.md."""
    words = list(sys.argv[1:] if argv is None else argv)
    write_any_character()
    for library in ("tifffile", "distributed.client", "distributed.batched"):
        logging.getLogger(library).disabled = True  # our own message says it once
    if _QUIET_TRACKER not in sys.warnoptions:
        sys.warnoptions.append(_QUIET_TRACKER)
    try:
        return _run(words)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)


def _run(words: list[str]) -> int:
    from prcore.errors import ClusterLost, InputError, SweepInterrupted
    from prlab.wording import as_flag

    try:
        command = words[0] if words and not words[0].startswith("-") else None
        if command is not None and command not in _COMMANDS:
            raise InputError(f"unknown command {command!r}; choose from {', '.join(_COMMANDS)}")
        arguments = _parser(command).parse_args(words[1:] if command else words)
        arguments.words = words
        return int(arguments.run(arguments))
    except InputError as error:
        return _fail(error.worded(as_flag), 2)
    except OSError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("out of memory; try a smaller size", 2)
    except SweepInterrupted as error:
        message = "\n".join([str(error), *getattr(error, "__notes__", ())])
        return _fail(message, 3 if isinstance(error, ClusterLost) else 4)
    except Exception:  # left to Python it would give code 1, which means a run diverged
        traceback.print_exc()
        return _fail("this is a bug in prlab, not a fault in your input", 70)


def _fail(message: str, code: int) -> int:
    print(f"prlab: {message}", file=sys.stderr)
    return code
