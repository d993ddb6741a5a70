"""One remedy, in the words of the library, the command line and the data page."""

import shlex

import numpy as np
import pytest

import prcore
from prcore import Finding, Remedy
from prcore.io.measurements.formats.dataset import Dataset
from prlab.cli import _parser, main
from prlab.settings import data
from prlab.settings.form import Form
from prlab.wording import as_control, as_flag


def test_one_remedy_is_an_argument_a_flag_and_a_control(tmp_path, capsys):
    matrix, x = np.random.default_rng(0).normal(size=(12, 2)), np.array([1, 1j])
    np.savez(tmp_path / "p.npz", A=matrix, psi=abs(matrix @ x), x=x)
    with pytest.warns(UserWarning, match="Use real=False"):
        (finding,) = prcore.load_problem(tmp_path / "p.npz").findings
    main(["solve", f"{tmp_path}/p.npz", "--out", f"{tmp_path}/x.npy", "--max-iterations", "1"])
    assert f"{finding.text} Use --unknown complex." in capsys.readouterr().err
    assert finding.worded(as_control).endswith("Use “Unknown: Complex” in the sidebar.")


class Labels(Form):
    """Collects each control's label, alone and with each of its choices."""

    def __init__(self, given):
        super().__init__(given)
        self.labels = set()

    def _draw(self, key, parameter, *_):
        self.labels |= {parameter.label}
        self.labels |= {f"{parameter.label}: {each}" for each in parameter.choices.values()}

    def _draw_several(self, parameter, *_):
        self._draw("", parameter)


@pytest.fixture(scope="module")
def labels():
    made = prcore.simulate("cdp", n=16)
    dataset = Dataset("npz", {"masks": made.operator.masks, "psi": made.amplitudes})
    form = Labels({"model": "low-rank", "algorithms": "auto,raf"})
    data.read_meaning(form, dataset)
    data.read_own_problem(form, data.build(dataset, {}))
    form.labels |= {knob.parameter.label for knob in form.knobs.values()}
    return form.labels


@pytest.mark.parametrize(
    ("setting", "value", "flag"),
    [
        ("measured", "amplitude", "--measured amplitude"),
        ("variables", {"A": "NAME"}, "--var A=NAME"),
        ("valid", None, "--var valid=NAME"),
        ("model", "fourier", "--model fourier"),
        ("rank", None, "--rank"),
        ("real", True, "--unknown real"),
        ("centred", None, "--centred auto|yes|no"),
        ("orientation", "turned", "--orientation turned"),
        ("fft_norm", "ortho", "--fft-norm ortho"),
        ("masks_axis", "last", "--masks-axis last"),
        ("suspect", "keep", "--suspect keep"),
        ("algorithm", "auto", "--algorithm auto"),
        ("background", "none", "--background none"),
        ("prior", "sparse", "--prior sparse"),
        ("init", "random", "--init random"),
        ("max_iterations", None, "--max-iterations"),
        ("step", None, "--step"),
    ],
)
def test_each_setting_names_a_flag_and_a_control_that_exist(setting, value, flag, labels):
    remedy = Remedy(setting, value)
    assert as_flag(remedy) == flag
    assert flag.split()[0] in _parser("solve").format_help().split()
    assert as_control(remedy).removeprefix("“").partition("”")[0] in labels


def test_a_name_with_a_space_stays_one_word():
    flag = as_flag(Remedy("variables", {"A": "all columns"}))
    assert shlex.split(flag) == ["--var", "A=all columns"]


def test_a_setting_that_an_interface_lacks_is_passed_over():
    finding = Finding("code", "Text.", Remedy("truth", also=Remedy("variables", {"A": "B"}, "Try")))
    assert finding.worded(as_flag) == "Text. Try --var A=B."
    assert finding in {finding}
