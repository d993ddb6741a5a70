"""The verdicts of many signals in a few words, for the app and the command alike."""

import statistics
from collections import Counter
from collections.abc import Collection

from prcore.findings import Wording
from prcore.judging.verdicts import Verdict, as_percentage
from prcore.running.results import Result


def verdicts_in_words(results: Collection[Result], wording: Wording) -> str:
    """With the commonest advice of those that did not work."""
    counts = Counter(each.verdict for each in results)
    noisy = [x.expected_error or 0 for x in results if x.verdict is Verdict.NOISE_LIMITED]
    typical = as_percentage(statistics.median(noisy or [0]))
    words = {
        Verdict.EXACT: "recovered exactly",
        Verdict.NOISE_LIMITED: f"recovered to about {typical}",
        Verdict.DOUBTFUL: "doubtful",
        Verdict.LOST: "not recovered",
    }
    tally = ", ".join(f"{counts[each]:,} {words[each]}" for each in Verdict if counts[each])
    failed = (each for each in results if each.verdict and not each.verdict.worked)
    advice = Counter(each.ending.help(wording) for each in failed).most_common(1)
    return f"{tally}. {advice[0][0] if advice else ''}".strip()
