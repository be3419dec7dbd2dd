"""Errors of the service. Each message names the place, the cause and the way out."""


class ServiceError(Exception):
    """Something failed that the user's input did not cause. Exit status 1."""


class InputError(ServiceError):
    """Bad usage, config or input. Exit status 2."""


class Stopping(ServiceError):
    """The daemon was asked to stop. The work in hand is dropped, and stays due."""
