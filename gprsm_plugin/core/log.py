"""What a job tells its user while it runs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable


class Finding(str):
    """A note or a warning that decides the result. A log shows these before all others."""

    __slots__ = ()


class Log:
    """Keeps a job's ``notes`` and ``warnings``, which are lists of sentences.

    Subclass it to show them as they come, to follow ``progress``, or to cancel by raising in
    ``check``.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, text: str) -> None:
        """Keep something that the job chose or found. A repeat is dropped."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Keep something that the user should check. A repeat is dropped."""
        if text not in self.warnings:
            self.warnings.append(text)

    def translated(self, text: str) -> str:
        """Put a text into the user's language, with the dialog's labels, for a report."""
        return text

    def progress(self, share: float) -> None:
        """Called often, with the share of the job that is done."""
        self.check()

    def check(self) -> None:
        """Called more often still. Raise from it to cancel."""

    def part(self, start: float, end: float, prefix: str = "") -> Log:
        """The same log, for a step that takes the job from one share of its way to another."""
        return _Part(self, start, end, prefix)


class _Part(Log):
    def __init__(self, whole: Log, start: float, end: float, prefix: str) -> None:
        self._whole = whole
        self._start = start
        self._end = end
        self._prefix = prefix
        self.notes = whole.notes
        self.warnings = whole.warnings

    def note(self, text: str) -> None:
        # What one part found does not decide the whole.
        self._whole.note(self._prefix + text if self._prefix else text)

    def warn(self, text: str) -> None:
        self._whole.warn(type(text)(self._prefix + text))

    def translated(self, text: str) -> str:
        return self._whole.translated(text)

    def progress(self, share: float) -> None:
        self._whole.progress(self._start + share * (self._end - self._start))

    def check(self) -> None:
        self._whole.check()


class BufferedLog(Log):
    """Keeps what is said from the user, until it is known whether the result is used."""

    def __init__(self, log: Log) -> None:
        super().__init__()
        self._log = log

    def progress(self, share: float) -> None:
        """Pass the progress on at once."""
        self._log.progress(share)

    def check(self) -> None:
        """Let the other log cancel."""
        self._log.check()

    def flush(self) -> None:
        """Pass on all that was kept back. No note is a finding any more."""
        for text in self.notes:
            self._log.note(str(text))
        for text in self.warnings:
            self._log.warn(text)


def list_some(items: list[str], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def listed(lead: str, items: Iterable[str]) -> str:
    """One message, with a line for each item."""
    return "\n".join([lead, *(f"- {item}" for item in items)])


def merge_messages(said: Iterable[tuple[str, str]]) -> list[str]:
    """Merge pairs of a file's name and a text about it, to one text for each thing said.

    Texts are alike if they differ only in that name and in their numbers.
    """
    groups: dict[tuple[str, int], list[tuple[str, str]]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for name, text in said:
        # A name such as "a" is also a word, so it counts only with an extension or after these.
        own = rf"{re.escape(name)}(?=\.\w)|(?:(?<=^Line )|(?<=named )){re.escape(name)}"
        kind = re.sub(r"[-+]?\d[\d.,]*", "", re.sub(own, "", text, flags=re.IGNORECASE))
        seen[name, kind] += 1
        groups.setdefault((kind, seen[name, kind]), []).append((name, text))
    return [
        f"{text} Likewise for {list_some([name for name, _ in others])}." if others else text
        for (_, text), *others in groups.values()
    ]


def ranked(warnings: Iterable[str]) -> list[str]:
    """Put the findings first, and make one of those that are alike but for whom they are about.

    Such a warning begins with a name and a colon.
    """
    groups: dict[str, list[str]] = {}
    for text in warnings:
        about = re.fullmatch(r"[^:\n]{1,60}: (.*)", text)
        kind = re.sub(r"[-+]?\d[\d.,]*", "#", about[1]) if about else text
        groups.setdefault(kind, []).append(text)
    merged = []
    for first, *others in groups.values():
        names = list(dict.fromkeys(text.split(": ")[0] for text in others))
        is_one_line = names and len(names) == len(others) and first.split(": ")[0] not in names
        likewise = type(first)(f"{first} Likewise for {list_some(names, 12)}.")
        merged += [likewise] if is_one_line else [first, *others]
    return sorted(merged, key=lambda text: not isinstance(text, Finding))
