"""What a result assumes, as data that is also its own sentence."""

from typing import Any, Self

# The kinds that outputs treat apart. Any other sentence is of the kind GENERAL.
GENERAL = "general"
ANTENNA_HEIGHT = "antenna height"
ANTENNA_GAIN = "antenna gain"
REFRACTIVITY = "refractivity"
TERRAIN_ERROR = "terrain error"
BOUNDARY_ERROR = "boundary error"
COARSE_TERRAIN = "coarse terrain"
LOW_ARC = "low arc"


class Assumption(str):
    """A string of `text` and then `advice`, which keeps those parts and its `kind`.

    The advice says what the author of a study could do, so a published map leaves it out.

    >>> note = Assumption("N0 is assumed.", kind=REFRACTIVITY, advice="Give --n0.")
    >>> note, note.text
    ('N0 is assumed. Give --n0.', 'N0 is assumed.')
    """

    kind: str
    text: str
    advice: str

    def __new__(cls, text: str, *, kind: str = GENERAL, advice: str = "") -> Self:
        """Join the text and the advice."""
        self = super().__new__(cls, f"{text} {advice}" if advice else text)
        self.kind, self.text, self.advice = kind, text, advice
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.text,), {"kind": self.kind, "advice": self.advice}

    @classmethod
    def of(cls, sentence: str) -> "Assumption":
        """Return an assumption as it is, and a plain string as a general one."""
        return sentence if isinstance(sentence, Assumption) else cls(sentence)
