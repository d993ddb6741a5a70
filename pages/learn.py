"""Learn: short lessons, each with a prediction to make, and the reference of methods."""

from prlab.lessons import LESSONS
from prlab.settings.form import choice
from prlab.ui.lesson import mark_parts, show_lesson
from prlab.ui.reference import show_reference
from prlab.ui.sidebar import Sidebar

titles = {key: f"{number} · {each.title}" for number, (key, each) in enumerate(LESSONS.items(), 1)}
titles["methods"] = "Reference: every method"

form = Sidebar("learn")
mark_parts()
with form.reading():
    key = form.value(choice("lesson", "Lessons", "", titles), look="radio")
    if key in LESSONS:
        cases = {str(number): name for number, name in enumerate(LESSONS[key].cases, 1)}
        case = cases[form.value(choice("case", "", "", cases), look="hidden")]

if key in LESSONS:
    show_lesson(form, key, case, following=list(titles)[list(titles).index(key) + 1])
else:
    show_reference()
