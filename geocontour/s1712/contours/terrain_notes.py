"""What a map says of its terrain's quality."""

from typing import Final

from geocontour.assumptions import COARSE_TERRAIN, Assumption
from geocontour.constants import KM_PER_DEGREE
from geocontour.s1712.study.area import StudyArea

_COARSE_KM: Final = 0.4


def terrain_notes(area: StudyArea) -> list[str]:
    """Return the errors that ``cleared`` allows for, and what coarse terrain costs."""
    notes = list(area.doubt_notes("The cleared zones allow"))
    if (cell_km := area.terrain.lattice.dlat_deg * KM_PER_DEGREE) > _COARSE_KM:
        text = (
            f"The terrain is coarse, with cells of {cell_km:.1f} km. Finer terrain usually clears "
            "much more land. Copernicus GLO-90 is free, and --dem copernicus-90 downloads it."
        )
        notes.append(Assumption(text, kind=COARSE_TERRAIN))
    return notes
