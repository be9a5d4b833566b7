"""The lessons that a class is offered."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from simlab.bench.config.documents import read_document
from simlab.errors import ScenarioError
from simlab.trainer.course.lessons import Lesson, builtin_lessons, load_lesson


@dataclass(frozen=True)
class Summary:
    """What the list of lessons shows of one."""

    title: str
    goal: str


class Syllabus(Mapping[str, Lesson]):
    """The `lessons` that were named, or else all that are installed.

    An installed lesson is loaded when somebody first opens it, so listing it runs none of its package's code, and a
    broken one stops no other.
    """

    def __init__(self, lessons: Mapping[str, Lesson] | None = None) -> None:
        self._loaded, self._sources = dict(lessons or {}), dict[str, str]()
        self.summaries = {name: Summary(lesson.title, lesson.goal) for name, lesson in self._loaded.items()}
        if lessons is None:
            found = [(*_listed(source), source, path.stem) for source, path in builtin_lessons().items()]
            for _, summary, source, name in sorted(found, key=lambda entry: entry[0]):
                self.summaries.setdefault(name, summary)
                self._sources.setdefault(name, source)

    def __getitem__(self, name: str) -> Lesson:
        """Raises ScenarioError if the lesson is broken."""
        if name not in self._loaded:
            self._loaded[name] = load_lesson(self._sources[name])
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self.summaries

    def __iter__(self) -> Iterator[str]:
        return iter(self.summaries)

    def __len__(self) -> int:
        return len(self.summaries)


def _listed(source: str) -> tuple[int, Summary]:
    """Its place in the list, and its summary, from its text alone."""
    try:
        data = read_document(builtin_lessons()[source]).data
        return int(data.get("order", 100)), Summary(str(data.get("title", source)), str(data.get("goal", "")))
    except (ScenarioError, TypeError, ValueError):
        return 100, Summary(source, "This lesson cannot be read. Open it to see why.")
