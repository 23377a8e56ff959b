"""How long jobs report their progress without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with a task's name, the amount done and the total."""


def silent(task: str, done: float, total: float) -> None:
    """Ignore progress."""
