"""The errors that cfmodels raises on purpose. Each message is written for the user."""


class CfmodelsError(Exception):
    """The base of them all."""

    exit_status = 1


class EngineError(CfmodelsError):
    """MiniZinc, a solver or the machine failed."""


class InputError(CfmodelsError):
    """A file, name or setting is wrong or ambiguous."""

    exit_status = 2


class ModelError(InputError):
    """An edited model has a mistake."""
