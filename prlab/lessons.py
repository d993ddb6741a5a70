"""The lessons. Each case is a link to a full page, and tests/app/test_lessons.py runs them all."""

from dataclasses import dataclass
from functools import partial

from prlab.live.jobs.drawing import Drawing
from prlab.live.runtime.job import Job
from prlab.settings.experiments import read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.playground import read_playground
from prlab.views.phase_swap import draw_swap


@dataclass(frozen=True)
class Lesson:
    """`answers[0]` is the right one; the page shows them in a fixed, scrambled order."""

    title: str
    setup: str
    question: str
    answers: tuple[str, ...]
    explanation: str
    page: str
    cases: dict[str, dict[str, str]]
    controls: str  # the ones that the full page shows

    def job(self, case: str, paused: bool) -> Job:
        form = Form(self.cases[case])
        if self.page == "experiments":
            return read_study(form).sweeping(paused)
        read = read_image if self.page == "image" else read_playground
        return read(form).job(paused, brief=True)

    def link(self, case: str) -> dict[str, str]:
        return self.cases[case] | {"show": self.controls}


class SwapLesson(Lesson):
    """Its figure needs no solver. The link leads on to recovering the lost phases."""

    def job(self, case: str, paused: bool) -> Job:
        share = 0.0 if paused else float(self.cases[case]["share"])
        return Drawing(partial(draw_swap, share), 20_000_000)

    def link(self, case: str) -> dict[str, str]:
        return {"colour": "grey", "show": self.controls}


_NEAR_THE_LIMIT = {"n": "300", "ratio": "2.5"}
_RAF = {"n": "400", "ratio": "2.2", "algorithms": "raf", "raf.step": "0.6"}
_ONE_PATTERN = {"model": "fourier", "sample": "particle", "size": "64", "algorithms": "er,hio"}
_WITH_AND_WITHOUT = {"prior": "both", "max_iterations": "100"}

LESSONS = {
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
    ),
    "limit": Lesson(
        "How few are enough",
        "Telling every real signal from every other takes 2n − 1 magnitudes. Here three "
        "algorithms meet the same random problems, with n = 100.",
        "Can any of them usually succeed with only 1.5n?",
        ("Yes", "No, that is under the limit"),
        "The limit 2n − 1 is for the worst signal; a typical one is determined by just over n. "
        "VAMP solves most problems at 1.5n. RAF needs about 2n, and TWF about 3n.",
        "experiments",
        {"Real Gaussian": {"algorithms": "twf,raf,vamp", "trials": "20"}},
        "algorithms,n,trials",
    ),
    "noise": Lesson(
        "Noise",
        "Now every amplitude is disturbed, at m = 4n. Each 10 dB of signal-to-noise ratio cuts "
        "the noise power to a tenth.",
        "With 10 dB more SNR, the squared error falls by…",
        ("About 10 dB", "About 5 dB", "About 20 dB"),
        "The slope is −1, as in ordinary linear regression: once the signs are right, the "
        "problem is linear. RAF and VAMP end at nearly the same error, because the noise sets it.",
        "experiments",
        {"Amplitude noise": {"view": "noise", "algorithms": "raf,vamp", "trials": "20"}},
        "algorithms,ratio,noise",
    ),
    "prior": Lesson(
        "What knowing the signal is worth",
        "So far the solver has taken every signal to be equally likely. But nearly all arrays of "
        "numbers look like snow, and photographs do not. A prior says so: between iterations, a "
        "denoiser takes out whatever does not look like a picture.",
        "One mask gives only as many magnitudes as pixels. With the prior, the picture will be…",
        ("As good as the original", "A blurred likeness", "Lost, as it is without"),
        "Countless arrays fit these data, and hardly any of them is a picture. The same knowledge "
        "gains over 10 dB at three photons a pixel. It has a price: the data no longer prove the "
        "result, and detail that looks like noise is smoothed away.",
        "image",
        {
            "One mask": _WITH_AND_WITHOUT | {"masks": "1"},
            "Half of it": _WITH_AND_WITHOUT | {"masks": "1", "kept": "0.5"},
            "3 photons": _WITH_AND_WITHOUT | {"masks": "4", "noise": "poisson", "photons": "3"},
        },
        "sample,masks,kept,noise,prior",
    ),
}
