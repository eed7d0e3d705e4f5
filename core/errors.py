"""The one kind of error that a person is meant to read."""


class Refusal(Exception):
    """Input or state that Meterbook will not act on; the message names the cause.

    Commands print it, pages show it and the API returns it. `field` names the input at fault,
    so that a form can put the message beside it.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
