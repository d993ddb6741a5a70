import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prcore.errors import InputError
from prlab.settings.experiments import read_study
from prlab.settings.form import Form
from prlab.settings.image import read_image
from prlab.settings.initializers import read_start_study
from prlab.settings.landscape import read_landscape
from prlab.settings.playground import read_playground

# Released links: each must keep working, with nothing replaced.
LINKS = [
    (
        read_playground,
        "model=cdp&n=64&masks=3&noise=poisson&snr=20&algorithms=raf,taf&init=weighted"
        "&raf.beta=2.5&weighted.fraction=0.4&seed=7&mask_kind=octanary"
        "&unknown=real&precision=single&signal=photo&max_iterations=50",
    ),
    (read_playground, "model=low-rank&ratio=3&rank=2&noise=outliers&outliers=0.1"),
    (
        read_image,
        "sample=cat&size=128&masks=5&unknown=complex&noise=poisson&photons=30&colour=grey",
    ),
    (read_image, "source=upload&model=quadratic&ratio=5"),
    (read_study, "view=noise&ratio=5&noise=poisson&trials=5&from=20&to=40&by=10"),
    (read_study, "view=tune&algorithm=twf&x=twf.step&y=twf.alpha_h"),
    (read_study, "view=paper&paper=chen-cg&scale=full"),
    (read_start_study, "model=complex-gaussian&across=fraction&init=tanh&tanh.alpha=2"),
    (read_landscape, "loss=poisson&m=5&basins=raf&z1=1.5&z2=-0.25"),
]


def parsed(query):
    return dict(pair.split("=") for pair in query.split("&"))


@pytest.mark.parametrize(("read", "query"), LINKS)
def test_a_link_is_read_whole_and_written_back_the_same(read, query):
    read(form := Form(parsed(query)))
    assert form.link == parsed(query) and not form.notes


def test_the_defaults_that_links_leave_out():
    playground, image = read_playground(Form({})), read_image(Form({}))
    shared = {"noise": "none"}
    assert playground.seed == image.seed == 0
    assert playground.settings == shared | {
        "n": 100,
        "ratio": 2.5,
        "precision": "double",
        "signal": "wave",
    }
    assert [entry.algorithm for entry in playground.entries] == ["twf", "taf", "raf"]
    assert (image.photo.identity, image.size, image.entries[0].algorithm) == (
        "astronaut",
        256,
        "auto",
    )
    assert image.settings == shared | {
        "masks": 2,
        "unknown": "real",
        "mask_kind": "quaternary",
        "precision": "single",
    }


@pytest.mark.parametrize(
    "bad", ["n=1e9", "n=2.5", "ratio=nan", "model=x", "algorithms=x", "raf.beta=-1", "seed=a"]
)
def test_a_bad_value_is_replaced_with_a_note(bad):
    form = Form(parsed(bad))
    assert read_playground(form) == read_playground(Form({}))
    assert len(form.notes) == 1 and bad.split("=")[0] in form.notes[0]


@settings(max_examples=300)
@given(st.sampled_from(LINKS), st.data())
def test_any_link_gives_a_setting_or_a_message(link, data):
    read, values = link[0], parsed(link[1])
    texts = st.sampled_from([v for _, query in LINKS for v in parsed(query).values()]) | st.text(
        max_size=6
    )
    values |= data.draw(
        st.dictionaries(st.sampled_from([*values, "model", "algorithms"]), texts, max_size=4)
    )
    with contextlib.suppress(InputError):
        read(form := Form(values))
        read(again := Form(form.link))
        assert again.link == form.link and not again.notes
