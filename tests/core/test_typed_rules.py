"""A rule of the user's own: its parser, its iterates, and what it must never do."""

import builtins
import contextlib
import math
import random

import numpy as np
import pytest

import prcore
from prcore.expressions.parsing import FormulaError, parse
from prcore.expressions.tree import evaluate
from prcore.solvers import ALGORITHMS
from prcore.solvers.flows.custom import CUSTOM, PAPERS_RULES
from prlab.views.mathml import typeset

PROBLEMS = {
    "real": {"n": 30, "ratio": 4},
    "complex": {"model": "complex-gaussian", "n": 20, "ratio": 7},
    "gaps": {"model": "cdp", "n": 64, "masks": 7, "kept": 0.8},
    "beam": {"model": "cdp", "n": 144, "masks": 6, "mask_kind": "beam"},
}


def value(text, **names):
    with np.errstate(all="ignore"):
        return evaluate(parse(text)[0], names, np.float64)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("2 - 3 - 4", -5),
        ("8 / 4 / 2", 1),
        ("2 ^ 3 ^ 2", 512),
        ("-2^2 + 2^-1", -3.5),
        ("2 ** 3 * 2", 16),
        ("1e-1 * .5e1", 0.5),
        ("(1 < 2) + (2 <= 1) + (1 < 2 < 3) + (3 > 2 > 2) + (1 == 1) + (1 != 1)", 3),
        ("1 + 1 < 3", 1),
        ("min(3, 2, 5) + max(1, abs(-4)) + sqrt(9) + log(exp(2)) + tanh(0)", 11),
        ("β · ψ − 1", 5),
        ("9^9^9^9", math.inf),
    ],
)
def test_values(text, expected):
    assert value(text, beta=2.0, psi=3.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    "marked",
    [
        "a / (a + ▶* psi)",
        "a / ▶(a + psi",
        "a + psi▶)",
        "2▶a",
        "▶sin(a)",
        "▶abs(a, psi)",
        "a ▶= psi",
        "a▶.real",
        "▶__import__(a)",
        "a▶[0]",
        "a * ▶seed",
        "1; 1; ▶1",
        "a +▶",
        "▶",
        "▶1e999",
    ],
)
def test_a_fault_is_pointed_at(marked):
    with pytest.raises(FormulaError) as fault:
        prcore.solve(prcore.simulate(n=4), "custom", weight=marked.replace("▶", ""))
    assert fault.value.place == marked.index("▶") and str(fault.value).endswith(marked)


def test_the_limit_is_200_characters():
    problem, longest = prcore.simulate(n=4), "0+" * 99 + ".1"
    assert prcore.solve(problem, "custom", weight=longest, max_iterations=1).iterations == 1
    with pytest.raises(ValueError, match="200 characters"):
        prcore.solve(problem, "custom", weight=longest + "0")


def written(rng, depth):
    """A sound formula in Python's own spelling, so that Python can say what it is worth."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["a", "psi", "k", "K_1"])
    left, right = written(rng, depth - 1), written(rng, depth - 1)
    forms = [f"{left} {sign} {right}" for sign in ("+", "-", "*", "/", "**")]
    return rng.choice([*forms, f"({left})", f"-{left}", f"tanh({left})", f"abs({right})"])


def test_sound_formulas_are_worth_what_python_says_and_typeset():
    rng = random.Random(0)
    names = dict(zip(("a", "psi", "k", "K_1"), np.array([0.7, 1.3, 2.0, 0.4]), strict=True))
    for text in (written(rng, 4) for _ in range(400)):
        with np.errstate(all="ignore"):
            expected = eval(text, {"tanh": np.tanh, **names})
        np.testing.assert_allclose(value(text.replace("**", "^"), **names), expected, rtol=1e-9)
        assert typeset(CUSTOM.as_written({"weight": text}).formula)["children"]


def test_any_text_gives_a_result_or_a_message_and_is_never_run(monkeypatch):
    rng, problem = random.Random(1), prcore.simulate(n=4)
    prcore.solve(problem, "custom", max_iterations=1)
    pieces = [*"a+-*/^(),<>=.;\n 019etk_'\"\\{}$%ψé\0", "psi", "misfit", "min(", "exp(", "lambda"]
    texts = ["".join(rng.choices(pieces, k=rng.randint(0, 9))) for _ in range(3000)]
    texts += [piece * 200 for piece in "(-+"] + [("a" + sign) * 99 + "a" for sign in "^/<-"]
    texts += ["abs(" * 39 + "a" + ")" * 39, "a^" * 48 + "a", "(" * 99 + "a" + ")" * 99]
    ran = 0
    with monkeypatch.context() as patch:
        for name in ("eval", "exec", "compile"):
            patch.setattr(builtins, name, None)
        for text in texts:
            with contextlib.suppress(FormulaError):
                result = prcore.solve(problem, "custom", weight=text, max_iterations=2)
                typeset(CUSTOM.as_written({"weight": text}).formula)
                ran += np.isfinite(result.estimate).all() or math.nan
    assert ran > 100


@pytest.mark.parametrize("settings", PROBLEMS.values(), ids=PROBLEMS)
@pytest.mark.parametrize("name", PAPERS_RULES)
def test_a_papers_rule_gives_its_iterates(name, settings):
    problem, paper = prcore.simulate(**settings), ALGORITHMS[name]
    shared = (p for p in paper.parameters if p.name in ("step", "momentum"))
    options = {p.name: p.default_for(problem.traits) for p in shared}
    options |= {"init": paper.start_for(problem.traits), "weight": PAPERS_RULES[name]}
    typed = prcore.iterate(problem, "custom", max_iterations=15, **options)
    for ours, theirs in zip(typed, prcore.iterate(problem, name, max_iterations=15), strict=True):
        np.testing.assert_allclose(ours.estimate, theirs.estimate, atol=1e-9)


def test_any_other_name_is_a_keyword():
    problem = prcore.simulate(n=30, ratio=5)
    raf = prcore.solve(problem, "raf", beta=3)
    for name in ("k", "lambda", "context", "z", "iteration", "level"):
        typed = prcore.solve(problem, "custom", weight=f"a / (a + {name} * psi)", **{name: 3})
        np.testing.assert_allclose(typed.history.error, raf.history.error, atol=1e-12)
    with pytest.raises(ValueError, match="unknown parameter for custom: 'q'"):
        prcore.solve(problem, "custom", weight="k", q=1)


@pytest.mark.parametrize("step_rule", ["constant", "backtracking"])
@pytest.mark.parametrize(
    ("weight", "iteration"), [("1 / 0", 0), ("log(a - psi)", 0), ("1; 1 / (3 - t)", 3)]
)
def test_a_weight_that_is_not_finite_ends_the_run_with_a_finding(weight, iteration, step_rule):
    options = {"weight": weight, "step": 0.1, "step_rule": step_rule}
    result = prcore.solve(prcore.simulate(n=20, ratio=6), "custom", **options)
    assert result.findings[0].code == "weight-not-finite" and result.verdict == "lost"
    assert f"at iteration {iteration}," in result.message and np.isfinite(result.estimate).all()
    assert result.iterations == max(iteration - 1, 0)


@pytest.mark.parametrize("model", ["real-gaussian", "complex-gaussian"])
@pytest.mark.parametrize(
    "weight", ["a / (a + k * psi)", "1", "min(a / psi, 1)", "50 * tanh(a/psi)"]
)
def test_a_weight_of_any_size_finds_its_step(model, weight):
    problem = prcore.simulate(model, n=60, ratio=4.5)
    result = prcore.solve(problem, "custom", weight=weight)
    (finding,) = result.findings
    assert result.error < 1e-6 and finding.code == "step-halved"
    direct = prcore.solve(problem, "custom", weight=weight, step=finding.remedy.value)
    assert direct.error < 1e-6 and not direct.findings
    assert prcore.solve(problem, "custom", weight=weight, step_rule="constant").error > 0.02


def test_pi_and_e_mean_the_numbers_and_any_space_is_a_space():
    problem = prcore.simulate(n=30, ratio=6)
    named, spelled = (
        prcore.solve(problem, "custom", weight=text, max_iterations=5).estimate
        for text in ("e^(-psi)\u00a0/ pi", f"exp(-psi) / {np.pi}")
    )
    np.testing.assert_allclose(named, spelled)
