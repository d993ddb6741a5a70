"""The last lessons: how far the data go, what a prior adds, and a rule of one's own."""

from prlab.lessons.lesson import Lesson

_WITH_AND_WITHOUT = {"prior": "both", "max_iterations": "100"}
_OWN = {"n": "300", "ratio": "2.5", "algorithms": "custom", "custom.step": "0.6"}

LESSONS = {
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
    "rule": Lesson(
        "Write your own rule",
        "TWF, TAF and RAF differ mainly in one line: the weight that a measurement gets, from its "
        "fitted amplitude a and its measured one ψ. You can type that line yourself. Here are two "
        "that are in no paper: min(a/ψ, 1), and its mirror image, min(ψ/a, 1).",
        "Which of the two recovers the signal?",
        ("min(a/ψ, 1), which doubts small fits", "min(ψ/a, 1), which doubts large fits", "Both"),
        "A wrong sign does most harm where ψ is large, and there its fit tends to be too small. "
        "Now write a better one. Any name that you make up becomes a knob, and the papers' "
        "methods can race it on the same data.",
        "playground",
        {
            "min(a/ψ, 1)": _OWN | {"custom.weight": "min(a / psi, 1)"},
            "min(ψ/a, 1)": _OWN | {"custom.weight": "min(psi / a, 1)"},
        },
        "",
        invitation="Write your own rule",
    ),
}
