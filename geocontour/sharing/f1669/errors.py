"""An error in a study's settings, which can name them as keys or as flags."""

import re
from collections.abc import Callable

from geocontour.errors import InputError

_MARKED = re.compile(r"`(\w+)`")


class SettingError(InputError):
    """A message with the names of settings in backticks.

    >>> error = SettingError("Add `lon_deg`.")
    >>> str(error), error.spelled(str.upper)
    ('Add lon_deg.', 'Add LON_DEG.')
    """

    def __str__(self) -> str:
        return self.spelled(str)

    def spelled(self, spell: Callable[[str], str]) -> str:
        """Return the message with each setting as `spell` writes it."""
        return _MARKED.sub(lambda found: spell(found[1]), self.args[0])
