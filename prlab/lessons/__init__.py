"""The course. Each case is a link to a full page, and tests/app/test_lessons.py runs them all."""

from prlab.lessons import further, light, papers

PARTS = {
    "Light and phase": light.LESSONS,
    "Five papers": papers.LESSONS,
    "Going further": further.LESSONS,
}
LESSONS = {key: lesson for part in PARTS.values() for key, lesson in part.items()}
