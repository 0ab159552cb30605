"""Failures that we expect. Each carries one sentence that names the cause and the cure."""


class Failure(Exception):
    """The job cannot be done."""


class Unavailable(Failure):
    """A resource could not be checked this time. That says nothing about its health."""
