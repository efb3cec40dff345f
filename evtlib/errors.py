"""The errors and the warning that evtlib raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message gives the cause and the remedy."""


class FitError(InputError):
    """No estimate exists for these data, so no number is returned."""


class EvtWarning(UserWarning):
    """A result exists but deserves less trust than it seems to."""


class NotComputed(EvtWarning):
    """A number that was to be printed is NaN."""
