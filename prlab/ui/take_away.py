"""The parts under a live figure: the formulas at work, and what can be downloaded."""

import itertools
from collections.abc import Callable
from functools import partial

import streamlit as st

from prcore.experiments import Sweep
from prcore.experiments.trials_csv import to_csv
from prcore.io.measurements.estimates import ESTIMATE_FORMATS, formats_for
from prcore.parameters import Traits
from prcore.running.many import statuses_csv
from prcore.running.recipe import make_recipe
from prlab.cli.sweep import command_for
from prlab.exports import curves_csv, estimate_file, estimates_file
from prlab.live.jobs.many_signals import ManySignals
from prlab.live.jobs.sweeping import Sweeping
from prlab.live.race.race import Race
from prlab.live.runtime.job import Job
from prlab.record.lane import Entry
from prlab.ui.text import formula, notation


def formulas(entries: list[Entry], traits: Traits) -> None:
    st.subheader("The updates, with your values", anchor=False)
    for entry in {entry.algorithm: entry for entry in entries}.values():
        recipe = make_recipe(traits, entry.algorithm, entry.init, entry.parameters, own_start=False)
        algorithm, start = recipe.algorithm, recipe.initializer
        assert start
        with st.container(border=True):
            st.markdown(f"**{algorithm.title}** · {algorithm.label}. {algorithm.summary}")
            st.latex(formula(algorithm, recipe.values))
            st.caption(
                f"{start.label} start: ${formula(start, recipe.start_values)}$. {algorithm.caveat}"
            )
    notation()


def download(label: str, name: str, make: Callable[[], bytes]) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label, make, name, key=f"get-{label}", on_click="ignore", icon=":material/download:"
    )


def download_curves(race: Race) -> None:
    download("Curves (CSV)", "curves.csv", lambda: curves_csv(race.lanes))


def estimate_downloads(job: Job, shape: tuple[int, ...]) -> None:
    (job,) = job.parts or [job]
    with st.container(horizontal=True):
        if isinstance(job, ManySignals):
            for suffix in ESTIMATE_FORMATS:
                make = partial(estimates_file, job, suffix)
                download(f"Estimates ({suffix})", f"estimates{suffix}", make)
            download("Statuses (CSV)", "statuses.csv", lambda: statuses_csv(job.results))
        elif isinstance(job, Race):
            for lane, suffix in itertools.product(job.lanes, formats_for(shape)):
                make = partial(estimate_file, lane, suffix)
                download(
                    f"Estimate from {lane.title} ({suffix})", f"estimate-{lane.name}{suffix}", make
                )
            download_curves(job)


def take_away_heading() -> None:
    st.subheader("Take it away", anchor=False)
    st.caption(
        "The page's address holds its whole setting. Point at a plot to save it as PNG or SVG."
    )


def sweep_command(sweep: Sweep) -> None:
    st.code(command_for(sweep), "bash", wrap_lines=True)


def sweep_downloads(figures: Job) -> None:
    job = next(part for part in figures.parts if isinstance(part, Sweeping))
    take_away_heading()
    download("Trials so far (CSV)", "trials.csv", lambda: to_csv(job.first.sweep, job.first.rows))
    st.caption("This command repeats the sweep, or resumes it from that file.")
    sweep_command(job.first.sweep)
