"""The errors that cfmodels raises on purpose. Each message is written for the user."""

from typing import Any


class CfmodelsError(Exception):
    """The base of all errors that cfmodels raises. `result` holds any plan found before it."""

    exit_status = 1
    result: Any = None


class EngineError(CfmodelsError):
    """MiniZinc, a solver or the machine failed."""


class InputError(CfmodelsError):
    """A file, name or setting is wrong or ambiguous."""

    exit_status = 2


class Question(str):
    """A message that asks the user to choose. Each of `answers` is the options for one choice."""

    answers: tuple[str, ...] = ()


class ModelError(InputError):
    """An edited model has a mistake."""
