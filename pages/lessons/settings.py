"""Which lesson is open."""

from pages.lessons.lessons import LESSONS
from pages.shell.parameters import Choice

LESSON = Choice(
    "lessons.lesson",
    "Lesson",
    "Each lesson plays two runs that differ in one setting.",
    next(iter(LESSONS)),
    {key: lesson.title for key, lesson in LESSONS.items()},
)
