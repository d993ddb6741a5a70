"""The first lessons: what a detector loses, and how an experiment gets it back."""

from prlab.lessons.lesson import Lesson, SwapLesson

_ONE_PATTERN = {"model": "fourier", "sample": "particle", "size": "64", "algorithms": "er,hio"}
_SCANNED = {"model": "scan", "sample": "camera", "size": "96", "max_iterations": "100"}

LESSONS: dict[str, Lesson] = {
    "phase": SwapLesson(
        "Why phase matters",
        "A Fourier transform describes a picture by a magnitude and a phase at each frequency. "
        "A detector records only the magnitudes. To see what is lost, let two photographs keep "
        "their magnitudes and trade their phases.",
        "The astronaut's magnitudes, with the cameraman's phases, will look like…",
        ("The cameraman", "The astronaut", "An even blend of both"),
        "The phases carry the picture. Each result resembles the photograph that gave its "
        "phases, and hardly the one that gave its magnitudes. Phase retrieval is the task of "
        "getting them back.",
        "image",
        {"Swapped": {"share": "1"}, "Halfway": {"share": "0.5"}, "Untouched": {"share": "0"}},
        "sample,masks",
    ),
    "fienup": Lesson(
        "One pattern, and how to escape",
        "X-rays scatter off one particle, and there is no lens. All that is known is the pattern, "
        "and a box that holds the particle. ER imposes each in turn. HIO does too, but where the "
        "box is violated it pushes back, rather than zeroing.",
        "From the same random phases, which recovers the particle in full?",
        ("Only HIO", "Only ER, whose misfit never rises", "Both"),
        "ER goes downhill into the first valley and stagnates. HIO's push builds up until it "
        "escapes. As likely as not it finds the twin, turned by 180°, whose pattern is the same. "
        "A mask ends both the stagnation and the twin: that is next.",
        "image",
        {
            f"Start {k + 1}": _ONE_PATTERN | {"max_iterations": "500", "seed": str(k)}
            for k in range(4)
        },
        "sample,oversampling,beamstop,support,algorithms,hio.beta,seed",
    ),
    "masks": Lesson(
        "Why masks help",
        "A picture that fills its frame has no empty box around it, and one pattern gives only as "
        "many magnitudes as it has pixels. A mask turns each pixel's phase by a known random "
        "amount before the light diffracts.",
        "From one pattern with no mask, the solver will…",
        ("Fit the data with a wrong picture", "Recover the picture", "Fail to fit the data"),
        "Any phases at all can go with one plain pattern, so a perfect fit means nothing. Four "
        "random masks make the patterns constrain each other, and the picture comes back.",
        "image",
        {
            "No mask": {
                "colour": "grey",
                "masks": "1",
                "mask_kind": "open",
                "algorithms": "altmin",
                "init": "random",
            },
            "Four masks": {"colour": "grey", "masks": "4", "algorithms": "altmin"},
        },
        "sample,masks,mask_kind,algorithms",
    ),
    "scan": Lesson(
        "A scanned beam",
        "Laboratories seldom have masks. They move one narrow beam across the sample, and record a "
        "pattern at each place: one mask, shifted. Nor do they know that beam, the probe, exactly. "
        "Here the solver has only a rough guess of it.",
        "With the probe unknown too, what does it take to recover the picture?",
        ("Beams that overlap well", "Beams that just cover it", "Measuring the probe first"),
        "Where beams overlap, each pixel is seen through several parts of the probe, which do what "
        "several masks did. And each part of the probe is seen through many pixels, so it comes "
        "back as well. With little overlap, each pattern is fitted on its own, and wrongly.",
        "image",
        {
            "70% overlap": _SCANNED | {"overlap": "0.7"},
            "20% overlap": _SCANNED | {"overlap": "0.2"},
        },
        "sample,overlap,probe_size,position_error,noise,algorithms",
    ),
}
