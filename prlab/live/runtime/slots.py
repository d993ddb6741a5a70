"""A slot is a visitor's place for one live figure. Its job changes; its token does not."""

import json
import secrets
import threading
import weakref
from collections.abc import Callable, Hashable

from prcore.numerics.clock import is_compiling
from prlab.live.runtime.job import Job, Successor, Visitor
from prlab.live.runtime.scheduler import queued, scheduler
from prlab.live.runtime.serializing import Describer, Sent
from prlab.views.frame import Frame, Json, encode
from prlab.views.looking import Look

_by_token: weakref.WeakValueDictionary[str, "Slot"] = weakref.WeakValueDictionary()


class Presence:
    """Which of one visitor's slots deserve the server's time."""

    def __init__(self, connected: Callable[[], bool]) -> None:
        self.connected = connected
        self.on_page: weakref.WeakSet[Slot] = weakref.WeakSet()
        self.background: weakref.ref[Slot] | None = None  # only the last one seen carries on


class Slot(Visitor):
    def __init__(self, presence: Presence) -> None:
        self.token = secrets.token_urlsafe(18)
        self.presence = presence
        self.job: Job | None = None
        self.seen = threading.Event()  # set once a browser has painted a figure
        self._key: Hashable = None  # of the setting that the page and its link have, or soon will
        self._settled: dict[str, str] = {}  # by knobs, and not yet known to the page
        self._serial = 0  # counts the jobs
        self._commands = 0
        self._watched, self._look = False, Look()
        self._swapping = threading.Lock()
        _by_token[self.token] = self

    def connected(self) -> bool:
        return self.presence.connected()

    def wants(self, job: Job) -> bool:
        presence = self.presence
        carries_on = presence.background is not None and presence.background() is self
        is_mine = job in _family(self.job)
        return is_mine and (self in presence.on_page or carries_on) and self.connected()

    def show(self, key: Hashable, make: Callable[[], Job]) -> Job:
        """Keep the current job if `key` is unchanged; otherwise supersede it.

        While a knob's new value awaits the page's next run, `key` is already out of date.
        """
        if self.job is None or (not self._settled and (key != self._key or _failure(self.job))):
            job = make()
            with self._swapping:
                if self.job is not None:
                    job.succeed(self.job)
                self._install(job)
                self._key = key
        assert self.job is not None
        self.presence.on_page.add(self)
        if self.job.background:
            self.presence.background = weakref.ref(self)
        self.wake()
        return self.job

    def _install(self, job: Job) -> None:
        for earlier in _family(self.job):
            if earlier not in job.parts:
                scheduler().cancel(earlier)
        self.job, self._serial = job, self._serial + 1
        self._tell_jobs()

    def _tell_jobs(self) -> None:
        for job in _family(self.job):
            job.watched, job.look = self._watched, self._look

    def take_settled(self) -> dict[str, str]:
        with self._swapping:
            settled, self._settled = self._settled, {}
        return settled

    def wake(self) -> None:
        with self._swapping:
            for job in _family(self.job):
                scheduler().submit(job, self)

    def set_watched(self, watched: bool) -> None:
        with self._swapping:
            self._watched = watched
            if watched:
                self.seen.set()
            self._tell_jobs()

    def command(self, message: Json) -> None:
        if (job := self.job) is not None:
            with scheduler().guarding(job):
                if message.get("do") == "look":
                    with self._swapping:
                        self._look = Look.read(message)
                        self._tell_jobs()
                elif successor := job.command(message):
                    self._hand_over(job, successor)
            self._commands += 1
            self.wake()

    def _hand_over(self, job: Job, successor: Successor) -> None:
        with self._swapping:
            if self.job is job:  # or else the page has just moved on
                self._install(successor.job)
                if successor.settled is not None:
                    self._key, self._settled = successor.key, self._settled | successor.settled

    def about_to_finish(self) -> bool:
        job, _ = self._current()
        with scheduler().guarding(job):
            return not job.failure and job.about_to_finish
        return False

    def stamp(self) -> Hashable:
        """Changes whenever there is a new frame to send."""
        job, serial = self._current()
        busy, revisions = _busy(job), [each.revision for each in _family(job)]
        waiting = _ahead(job), busy, busy and is_compiling()
        return serial, self._commands, *revisions, _failure(job), waiting

    def render(self, sent: Sent) -> tuple[str, bool]:
        """The frame as JSON, less what `sent` says the browser has; and whether it has figures."""
        job, serial = self._current()
        busy = _busy(job)  # first, so that a last frame is complete
        with scheduler().guarding(job):
            return _serialize(job.frame(), job, serial, busy, sent)
        return _serialize(Frame(), job, serial, False, sent)

    def _current(self) -> tuple[Job, int]:
        with self._swapping:
            assert self.job is not None
            return self.job, self._serial


def _family(job: Job | None) -> list[Job]:
    """All that is scheduled for its sake."""
    return [each for each in (job, *job.parts, job.companion) if each] if job else []


def _failure(job: Job) -> str:
    return next((each.failure for each in (job, *job.parts) if each.failure), "")


def _ahead(job: Job) -> int | None:
    return next((each.ahead for each in (job, *job.parts) if each.ahead is not None), None)


def _busy(job: Job) -> bool:
    with scheduler().guarding(job):
        return not _failure(job) and any(each.needs_work() for each in (job, *job.parts))
    return False


def _status(frame: Frame, job: Job, busy: bool) -> str:
    if _failure(job):
        return ""
    if (ahead := _ahead(job)) is not None:
        return queued(ahead)
    if busy and is_compiling():
        return "Compiling for this machine (first use only)…"
    return frame.status


def _serialize(frame: Frame, job: Job, serial: int, busy: bool, sent: Sent) -> tuple[str, bool]:
    describer, failure = Describer(sent, job.lineage, job.look), _failure(job)
    # After a failure only the knobs remain, with which to try another setting.
    controls = {k: v for k, v in frame.controls.items() if k == "knobs" or not failure}
    described = describer.figures(frame) | {
        "job": serial,
        "busy": busy,
        "controls": controls,
        "status": _status(frame, job, busy),
        "warnings": frame.warnings,
        "failure": failure,
    }
    text = json.dumps(described, default=encode, allow_nan=False)
    if describer.has or failure:
        sent.clear()
        sent.update(describer.has)
    return text, bool(describer.has)


def find_slot(token: str) -> Slot | None:
    slot = _by_token.get(token)
    return slot if slot and slot.job else None
