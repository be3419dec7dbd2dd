"""Errors of the service. Each message names the place, the cause and the way out."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class ServiceError(Exception):
    """Something failed that the user's input did not cause. Exit status 1."""


class InputError(ServiceError):
    """Bad usage, config or input. Exit status 2."""


class Stopping(ServiceError):
    """The daemon was asked to stop. The work in hand is dropped, and stays due."""


def first_cause(failure: "ValidationError") -> str:
    """Why a flag's value or an answer was refused, as a sentence to put after its name."""
    cause = failure.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    return f"{cause.rstrip('.')}."
