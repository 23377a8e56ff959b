"""What a map says of its terrain's quality."""

from typing import Final

from geocontour.assumptions import COARSE_TERRAIN, TERRAIN_ERROR, Assumption
from geocontour.constants import KM_PER_DEGREE
from geocontour.s1712.study.area import StudyArea

_COARSE_KM: Final = 0.4


def terrain_notes(area: StudyArea) -> list[str]:
    """Return the terrain error that ``cleared`` allows for, and what coarse terrain costs."""
    text = f"The cleared zones allow for a terrain error of {area.error.description}."
    if area.error.is_zero:
        text = "The terrain error is 0 m: the cleared zones hold only if the terrain is exact."
    notes: list[str] = [Assumption(text, kind=TERRAIN_ERROR)]
    if (cell_km := area.terrain.lattice.dlat_deg * KM_PER_DEGREE) > _COARSE_KM:
        text = (
            f"The terrain is coarse, with cells of {cell_km:.1f} km. Finer terrain usually clears "
            "much more land. Copernicus GLO-90 is free, and --dem copernicus-90 downloads it."
        )
        notes.append(Assumption(text, kind=COARSE_TERRAIN))
    return notes
