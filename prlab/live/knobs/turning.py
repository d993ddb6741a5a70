"""What every job with knobs does: each turn of one is read as a link, and gives the next job."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from prcore.errors import InputError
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
    refusal: str = ""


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
        held, refusal = message.get("held") is True, ""
        try:
            values = self._checked(asked)
            setting = self.board.turned(values)
            job = self._job_for(setting)
        except InputError as error:
            refusal, values = error.worded(as_control), {}
            setting = self.board.turned(values)
            job = self._job_for(setting)
        moved = (self.turn.values if self.turn.held else {}) | values
        if held and moved and self.board.draft and not isinstance(job, Refused):
            job = self._job_for(self.board.draft(setting))
        job.turn = Turn(number, moved, held, refusal)
        self._hand_on(job)
        return Successor(setting.key, job, None if held else moved)

    def _checked(self, asked: Json) -> dict[str, str]:
        knobs = {
            knob.key: replace(knob.parameter, name=knob.parameter.title)
            for knob in self.board.knobs
        }
        return {key: repr(knobs[key].check(value)) for key, value in asked.items() if key in knobs}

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
        frame.controls["knobs"] = self.board.described(focus, curves) | said
        if self.turn.refusal:
            frame.warnings = [self.turn.refusal]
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
