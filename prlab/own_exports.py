"""Python and commands that repeat the data page's runs on the visitor's own files."""

from collections.abc import Sequence

from prcore.parameters import Values
from prcore.problems.channels import Columns
from prcore.sources.building import instrument_options
from prlab.cli.options import as_words
from prlab.cli.terminal import command_line
from prlab.exports import keywords_of, solve_arguments
from prlab.record.lane import Entry
from prlab.settings.data import OwnProblem


def _said(meaning: Values) -> Values:
    """The reading options that were not left to the file, by `load_problem`'s names."""
    defaults = {name: option.default for name, option in instrument_options().items()}
    said = {k: v for k, v in meaning.items() if v is not None and v != defaults.get(k)}
    roles = said.pop("roles", None)
    return said | {"variables": roles} if roles else said


def own_snippet(files: Sequence[str], meaning: Values, setting: OwnProblem) -> str:
    source = repr(files[0] if len(files) == 1 else list(files))
    loading = ", ".join(filter(None, [source, keywords_of(_said(meaning))]))
    many = isinstance(setting.loaded.problem, Columns)
    lines = ["import prcore", "", f"problem = prcore.load_problem({loading})"]
    for entry in setting.entries:
        if many:
            lines.append(f"results = prcore.solve_many(problem, {solve_arguments(entry)})")
            lines.append("print([str(result.verdict) for result in results])")
        else:
            lines.append(f"result = prcore.solve(problem, {solve_arguments(entry)})")
            lines.append("print(result.message)")
    return "\n".join(lines) + "\n"


def own_command(files: Sequence[str], meaning: Values, entry: Entry) -> str:
    said = _said(meaning)
    out = f"estimate-{entry.name}.npy"
    while out in files:
        out = f"new-{out}"
    paths = [f"./{name}" if name.startswith("-") else name for name in files]
    words = ["prlab", "solve", *paths, "--out", out]
    for role, name in said.pop("variables", {}).items():
        words += ["--var", f"{role}={name}"]
    if "real" in said:
        said["unknown"] = "real" if said.pop("real") else "complex"
    for name, value in (said | {"algorithm": entry.algorithm} | entry.options).items():
        if value is not None:
            is_constant = name in entry.constants
            words += as_words(f"{entry.algorithm}.{name}" if is_constant else name, value)
    return command_line(words)
