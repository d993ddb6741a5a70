"""A lesson for the one idea of each paper."""

from prlab.lessons import mechanisms
from prlab.lessons.lesson import Lesson

_NEAR_THE_LIMIT = {"n": "300", "ratio": "2.5"}
_RAF = {"n": "400", "ratio": "2.2", "algorithms": "raf", "raf.step": "0.6"}
_TANH = {"init": "tanh", "n": "300", "ratio": "2.2"}
_HARDENED = {
    "custom.weight": "1;a * psi > k * (a - psi)^2",
    "custom.k": "0.56",  # where the tanh is a half
    "custom.step": "0.15",
    "custom.momentum": "0.7",
}
_RANK = {"model": "low-rank", "algorithms": "intensity-gd,amplitude-gd,sgd"}
_CHEN, _WANG = "Chen and Candès, 2015", "Wang, Giannakis, Saad and Chen, 2017"

LESSONS = {
    "start": Lesson(
        "Why the start matters",
        "The loss has false valleys, and a gradient method slides into the nearest one. A "
        "spectral start looks for the direction along which the large measurements line up.",
        "From a random guess, with 2.5 measurements per unknown, TAF will…",
        ("Get stuck", "Recover the signal, more slowly"),
        "A random guess is almost at right angles to the signal, with an error near 1.4, and "
        "TAF gets stuck. The optimal spectral start is still poor, with an error over 0.4, but "
        "it lies in the right valley.",
        "playground",
        {
            "Random start": _NEAR_THE_LIMIT | {"algorithms": "taf", "init": "random"},
            "Spectral start": _NEAR_THE_LIMIT | {"algorithms": "taf", "init": "optimal"},
        },
        "init,ratio,seed",
    ),
    "truncation": Lesson(
        "Truncation",
        "Each measurement pulls the estimate toward the sign it has now, right or wrong. RWF "
        "listens to all of them. TAF ignores those that are fitted far too small.",
        "From the same start and the same data, which recovers the signal?",
        ("Only TAF, which ignores some", "Only RWF, which uses all", "Both"),
        "Ignoring data helps. A wrong sign usually comes with a small fit, so truncation drops "
        "a larger share of the wrong signs than of the right ones. Drag the scrubber back to "
        "the start to see them at weight 0.",
        "playground",
        {
            "Both at once": _NEAR_THE_LIMIT
            | {"algorithms": "rwf,taf", "rwf.step": "0.6", "init": "optimal"}
        },
        "ratio,taf.gamma,seed",
        source=f"after {_CHEN}",
    ),
    "reweighting": Lesson(
        "Reweighting",
        "In place of keep-or-drop, RAF gives each measurement the weight |u| / (|u| + βψ), "
        "where u is its fit and ψ its measured size. At β = 0 all count alike.",
        "With the same start, step and data, which recovers the signal?",
        ("Only β = 2", "Only β = 0", "Both, but β = 2 sooner"),
        "A wrong sign does most harm where ψ is large. There its fit tends to be far too small, "
        "so it gets less weight than a right one. That edge compounds at every iteration: β = 2 "
        "recovers the signal, where β = 0 gets stuck.",
        "playground",
        {"β = 2": _RAF | {"raf.beta": "2"}, "β = 0": _RAF | {"raf.beta": "0"}},
        "raf.beta,raf.step,ratio,seed",
        source=_WANG,
    ),
    "tanh": Lesson(
        "A soft guess at the sign",
        "Each measurement has a sign that is only a guess. The tanh flow trusts it by degrees: "
        "tanh(aψ/(a − ψ)²), for the fitted amplitude a and the measured ψ. Its hard twin, typed "
        "as a rule, trusts it fully above a threshold k, and not at all below.",
        "From the same start, with 2.2 measurements per unknown, which recovers the signal?",
        ("Only the soft guess", "Only the hard cut", "Both"),
        "A sign does not turn from wrong to right at some threshold. It grows likelier by degrees, "
        "as the dotted line shows, and a hard cut locks in its early mistakes: no value of k "
        "rescues it. TWF, which drops measurements instead, fails more often than not.",
        "playground",
        {
            "Its hard twin": _TANH | _HARDENED | {"algorithms": "tanh-q,custom"},
            "Against TWF": _TANH | {"algorithms": "twf,tanh-q"},
        },
        "ratio,algorithms,custom.weight,seed",
        source="Luo and others, 2019",
        mechanism=mechanisms.trust_in_signs,
    ),
    "rank": Lesson(
        "A matrix from amplitudes",
        "Now the unknown is a matrix X of four columns, and each measurement is the length of "
        "aᴴX. One can fit those amplitudes, or their squares, the intensities. And a step can use "
        "all the measurements, or a small random batch.",
        "Counting a pass over the data as one iteration, which reaches the answer first?",
        ("Amplitudes, in batches", "Amplitudes, all at once", "Intensities, all at once"),
        "The steepest direction limits the step, and the flattest sets the pace. Squaring favours "
        "the bright measurements, which widens that gap: amplitudes need half the passes. Batches "
        "make dozens of steps in one pass, and take about a tenth of that again. With scarce data "
        "they alone get there within 2,000 passes.",
        "playground",
        {"Ample data": _RANK | {"ratio": "5"}, "Scarce data": _RANK | {"ratio": "2.5"}},
        "ratio,rank,sgd.batch,intensity-gd.step,seed",
        source="Monardo, Li and Chi, 2019",
        mechanism=mechanisms.curvatures_of_losses,
    ),
    "quadratic": Lesson(
        "Full-rank equations",
        "An intensity is xᴴAx for a matrix A of rank one. Here each A is a full random matrix "
        "instead. Nothing is truncated or reweighted: there is only a spectral start, and plain "
        "gradient descent.",
        "For 50 unknowns, how many such equations does that need?",
        ("A few for each unknown", "About one for each entry of A", "Fewer than the unknowns"),
        "Weighted by the data, the matrices add up to xxᴴ and a bulk of noise, so at 4n the top "
        "singular vector is near x. No equation pulls far harder than the rest, so none needs "
        "dropping. At 2n that vector is sinking into the bulk, yet the descent still finds its "
        "way, as it does from a random start. At m = n there is hardly an equation to spare, and "
        "it gets stuck.",
        "playground",
        {
            "m = 4n": {"model": "quadratic"},
            "m = 2n": {"model": "quadratic", "ratio": "2"},
            "m = n": {"model": "quadratic", "ratio": "1"},
        },
        "ratio,n,init,seed",
        source="Huang, Gupta and Dokmanić, 2019",
        mechanism=mechanisms.spectral_gap,
    ),
    "mixture": Lesson(
        "Two lines, no labels",
        "Each point lies on one of two lines, y = aᵀβ₁ or y = aᵀβ₂, and nobody says which. Call "
        "their middle c = (β₁ + β₂)/2, and half their difference d = (β₁ − β₂)/2.",
        "Without any labels, can both lines be found?",
        ("Yes, exactly", "Only their middle, c", "Not until some points are labelled"),
        "Every point has y − aᵀc = ±aᵀd, so its missing label is a missing sign. Folded at the "
        "middle, the data are the magnitudes |aᵀd|: phase retrieval, with c unknown too. A "
        "spectral start and a truncated gradient solve it, and the labels follow. With only "
        "3n points for 2n unknowns, the start is too poor, and the lines get mixed up.",
        "playground",
        {
            "m = 10n": {"model": "mixture", "ratio": "10"},
            "m = 3n": {"model": "mixture", "ratio": "3"},
        },
        "ratio,n,seed",
        source=_CHEN,
        mechanism=mechanisms.folded_lines,
    ),
}
