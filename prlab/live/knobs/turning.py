"""What every job with knobs does: each turn of one is read as a link, and gives the next job."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from prcore.errors import InputError
from prcore.expressions.parsing import FormulaError
from prlab.live.knobs.board import Board, Setting
from prlab.live.runtime.job import Job, Successor
from prlab.record.lane import Lane
from prlab.views.frame import Frame, Json
from prlab.wording import as_control


@dataclass(frozen=True)
class Turn:
    """The one that led to a job."""

    number: int = 0  # the browser counts them
    values: dict[str, str] = field(default_factory=dict)  # all since the knob was grasped
    held: bool = False
    refusal: InputError | None = None


class Turnable(Job):
    board: Board
    turn = Turn()
    heading = ""  # the words beside the page's title, if they depend on a knob

    def succeed(self, earlier: Job) -> None:
        super().succeed(earlier)
        if isinstance(earlier, Turnable):
            self.turn = Turn(earlier.turn.number)

    def command(self, message: Json) -> Successor | None:
        number, asked = message.get("number"), message.get("values")
        if message.get("do") != "turn" or not (isinstance(number, int) and isinstance(asked, dict)):
            return super().command(message)
        held, refusal = message.get("held") is True, None
        try:
            values = self._checked(asked)
            setting = self.board.turned(values)
            job = self._job_for(setting)
        except InputError as error:
            refusal, values = error.with_traceback(None), {}
            setting = self.board.turned(values)
            job = self._job_for(setting)
        moved = (self.turn.values if self.turn.held else {}) | values
        # A grasp alone keeps a finished figure. One that is unfinished would hold up the drag.
        must_solve = bool(moved) or self.needs_work()
        if held and must_solve and self.board.draft and not isinstance(job, Refused):
            job = self._job_for(self.board.draft(setting))
        job.turn = Turn(number, moved, held, refusal)
        self._hand_on(job)
        return Successor(setting.key, job, None if held else moved)

    def _checked(self, asked: Json) -> dict[str, str]:
        """Only what the knobs can set. A rule's preset also has a start, and new constants."""
        known = {x.key: replace(x.parameter, name=x.parameter.title) for x in self.board.knobs}
        presets = [preset for knob in self.board.knobs for preset in knob.presets.values()]
        values = {k: v for k, v in asked.items() if any(x.get(k) == v for x in presets if k in x)}
        values |= {key: known[key].check(value) for key, value in asked.items() if key in known}
        return {key: str(value) for key, value in values.items()}

    def _job_for(self, setting: Setting) -> "Turnable":
        job = setting.job()
        assert isinstance(job, Turnable)
        return job

    def _hand_on(self, job: "Turnable") -> None:
        """Give the job that a turn led to whatever it can use of this one."""

    def _with_knobs(
        self, frame: Frame, focus: Lane | None, curves: Mapping[str, Json | None], hint: str = ""
    ) -> Frame:
        said = {"answered": self.turn.number, "hint": hint, "heading": self.heading}
        refusal = self.turn.refusal
        if isinstance(refusal, FormulaError):  # it belongs under the text
            said["typo"] = str(refusal)
        elif refusal:
            frame.warnings = [refusal.worded(as_control)]
        frame.controls["knobs"] = self.board.described(focus, curves) | said
        return frame


class Refused(Turnable):
    """For a setting that cannot be run, such as one too large: the knobs with which to mend it."""

    def __init__(self, board: Board, error: InputError) -> None:
        super().__init__(memory=0)
        self.board, self.error = board, error

    def needs_work(self) -> bool:
        return False

    def _job_for(self, setting: Setting) -> Turnable:
        try:
            return super()._job_for(setting)
        except InputError as error:
            return Refused(setting.board, error)

    def frame(self) -> Frame:
        # Once the knob rests, the page itself gives the reason.
        warnings = [self.error.worded(as_control)] if self.turn.held else []
        return self._with_knobs(Frame(warnings=warnings), None, {})
