"""What a job tells its user while it runs."""

from __future__ import annotations


class Log:
    """Keeps notes and warnings for the report. Subclass it to show them as they come."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def translated(self, text: str) -> str:
        """In the user's language, for a report."""
        return text

    def progress(self, share: float) -> None:
        """Called often, with the share of the job that is done."""
        self.check()

    def check(self) -> None:
        """Called more often still. Raise from it to cancel."""


def list_some(items: list[str], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
