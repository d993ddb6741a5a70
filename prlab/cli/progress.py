"""A run's progress bar and its closing report."""

import math
import statistics
import sys
from collections.abc import Iterable, Iterator, Sequence

from tqdm import tqdm

from prcore.findings import Finding
from prcore.problems import Problem
from prcore.running.lockstep import JointState
from prcore.running.many import Progress, commonest_findings, tally
from prcore.running.results import Result
from prcore.solvers.stopping import Status
from prlab.tallies import verdicts_in_words
from prlab.wording import as_flag


def warn(findings: Iterable[Finding]) -> None:
    for finding in findings:
        print(f"warning: {finding.worded(as_flag)}", file=sys.stderr)


def follow(states: Iterator[JointState], problems: Sequence[Problem]) -> JointState:
    """Run to the end. The bar counts digits of fit, as the number of iterations is unknown."""
    digits = min(8.0, -math.log10(8 * problems[0].precision))
    with tqdm(total=100, bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}") as bar:
        for state in states:
            if state.residual is None:
                bar.set_description_str("finding a start", refresh=False)
            else:
                text = f"iteration {state.iteration}, residual {state.residual:.1e}"
                bar.set_description_str(text, refresh=False)
                fitted = -math.log10(max(state.residual, 1e-30)) / digits
                bar.n = 100 if state.status else max(bar.n, min(99, int(100 * fitted)))
            bar.update(0)
    assert state.status and state.residual is not None
    ending = state.ending
    print(ending.headline)
    print(f"Method: {state.method}, in {state.seconds:.2f} s")
    print(f"Status: {state.status}. {ending.summary} {ending.help(as_flag)}".strip())
    print(f"Relative residual: {state.residual:.2e}")
    if state.expected_error is not None:
        print(f"Expected error: {state.expected_error:.2e}")
    if "expected_psnr" in state.details:
        print(f"Expected PSNR: {state.details['expected_psnr']:.1f} dB")
    if state.error is not None:
        print(f"Relative error: {state.error:.2e}")
    said = (*state.ending.from_file, state.ending.cause)
    warn(finding for finding in state.ending.findings if finding not in said)
    return state


def follow_many(progress: Progress, count: int) -> dict[int, Result]:
    results: dict[int, Result] = {}
    with tqdm(total=count, unit=" signals") as bar:
        for ended in progress:
            if ended:
                position, result = ended
                results[position] = result
            bar.update(len(results) - bar.n)
    print(verdicts_in_words(results.values(), as_flag))
    print(f"Status: {tally(results.values())}")
    print(
        f"Median relative residual: {statistics.median(r.residual for r in results.values()):.2e}"
    )
    if errors := [each.error for each in results.values() if each.error is not None]:
        print(f"Median relative error: {statistics.median(errors):.2e}")
    warn(commonest_findings(results.values()))
    return results


def exit_code(state: JointState) -> int:
    return int(state.status is Status.DIVERGED)
