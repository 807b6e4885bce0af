"""The errors a user can cause, each with the exit status the command gives for it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, what it is, and what to do."""

    cause: str
    remedy: str = ""
    file: str | None = None
    line: int | None = None
    key: str | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file
        text = ": ".join(part for part in (place, self.key, self.cause.rstrip(".")) if part)
        return f"{text}. {self.remedy}".rstrip()


class HubError(Exception):
    """Base of every error that is reported without a traceback."""

    exit_status = 1


class InputError(HubError):
    """Bad input. `problems` lists everything that was found."""

    exit_status = 2

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


class InfeasibleError(HubError):
    """The hub has no best answer. `status` is `infeasible` or `unbounded`."""

    exit_status = 3

    def __init__(self, message: str, status: str = "infeasible") -> None:
        super().__init__(message)
        self.status = status


class StoppedError(HubError):
    """The solve ended without any design that passes the audit."""

    exit_status = 4


class HubWarning(UserWarning):
    """Input that is valid but probably not what was meant."""


def suggest(name: object, valid: Iterable[object]) -> str:
    """A remedy for a misspelt name: the nearest valid one, or else the choices."""
    choices = {str(choice).casefold(): str(choice) for choice in valid}
    nearest = difflib.get_close_matches(str(name).casefold(), choices, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean '{choices[nearest[0]]}'?"
    names = list(choices.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:40])}{', ...' if len(names) > 40 else ''}."
