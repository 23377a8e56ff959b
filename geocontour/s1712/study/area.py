"""A study's country, terrain, air and agreements, opened once for every method."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geocontour.constants import KM_PER_DEGREE, MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import ReceiverHeights, Receivers
from geocontour.geo.boundary.trace import Boundary, trace_boundary
from geocontour.geo.coverage import without_distant_parts
from geocontour.geo.grid import Bounds, Lattice
from geocontour.geo.lakes import lake_notes
from geocontour.geo.outlines.territory import Territory, load_territory
from geocontour.geo.refractivity import TROPICS_DEG, Refractivity, choose_refractivity
from geocontour.geo.shore.fit import with_terrain_shore
from geocontour.geo.terrain import Terrain, open_terrain
from geocontour.geo.terrain_error import MARGIN_KM, TerrainError
from geocontour.progress import Progress, silent
from geocontour.s1712.study.agreements import Stretch, Terms, find_stretch, terms_for
from geocontour.s1712.study.settings import Study
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Model, Scene, path_box

# Room for the closer receivers of a site check, which may also be moved out to the shore.
_RECEIVER_MARGIN_KM = 8.0
# The shore is traced so far past the reach: beyond the widest band, and the ends of the tracing.
_BAND_MARGIN_KM = 20.0


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyArea:
    """The inputs of a study. Boxes and longitudes are in the territory's range."""

    study: Study
    territory: Territory
    terrain: Terrain
    error: TerrainError
    model: Model
    stretches: tuple[Stretch, ...]

    @property
    def refractivity(self) -> Refractivity:
        """ΔN and N0."""
        return self.model.refractivity

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on what the inputs leave to be assumed."""
        study = self.study
        return (
            f"Losses follow {MODEL_EDITION} (S.1712 cites edition 11): clear air, no clutter, "
            f"{study.frequency_ghz:g} GHz, {study.time_percent:g} % of the time, "
            f"{self.refractivity.description}.",
            *self.refractivity.assumptions,
            *self.territory.assumptions,
            *self.terrain.assumptions,
            *lake_notes(self.territory.geometry),
            *(stretch.description for stretch in self.stretches),
        )

    @property
    def credits(self) -> tuple[str, ...]:
        """Sentences that credit the data."""
        return (*self.terrain.credits, *self.territory.credits)

    def inputs(self, bounds: Bounds) -> tuple[InputFile, ...]:
        """Return the checksums of the files on which results in a box depend."""
        agreed = (file for stretch in self.stretches for file in stretch.inputs)
        files = (*self.terrain.inputs(bounds), *self.territory.inputs, *self.refractivity.inputs)
        return tuple(dict.fromkeys((*files, *agreed)))

    def reach_km(self, ceiling_db: float) -> float:
        """Return the distance from which no receiver can have less loss than a ceiling."""
        return _reach_km(self.study, self.model, ceiling_db)

    def boundary(self, around: Bounds, ceiling_db: float) -> Boundary:
        """Return every receiver that could have less loss than a ceiling from a place in a box."""
        return self.boundary_in(around.grown(self.reach_km(ceiling_db)))

    def boundary_in(self, box: Bounds) -> Boundary:
        """Return the receivers in a box."""
        study = self.study
        return trace_boundary(
            self.territory,
            self.terrain,
            spacing_km=study.receiver_spacing_km,
            within=box,
            heights=ReceiverHeights(study.coast_receiver_height_m, study.land_receiver_height_m),
        )

    def terms(self, receivers: Receivers) -> Terms:
        """Return the allowance and the time percentage of each receiver."""
        return terms_for(receivers, self.stretches, self.study.time_percent)

    def with_terms(self, receivers: Receivers) -> ReceiversWithTerms:
        """Return receivers as a search takes them."""
        terms = self.terms(receivers)
        return ReceiversWithTerms(
            receivers=receivers, allowance_db=terms.allowance_db, time_percent=terms.time_percent
        )

    def scene_box(self, around: Bounds, receivers: Receivers) -> Bounds:
        """Return the terrain needed for all paths between a box and some receivers."""
        around = around.grown(MARGIN_KM)
        if len(receivers):
            margin_km = self.study.receiver_spacing_km + _RECEIVER_MARGIN_KM
            around = around.union(Bounds.around(receivers.lon, receivers.lat).grown(margin_km))
        return path_box(around, self.terrain.lattice)

    def scene(self, around: Bounds, receivers: Receivers) -> Scene:
        """Read the terrain for all paths between a box and some receivers."""
        return Scene.read(self.terrain, self.scene_box(around, receivers), self.model)


def open_territory(study: Study, *, as_released: bool = False) -> Territory:
    """Load a study's country; `as_released` is that of `load_territory`."""
    return load_territory(
        study.country,
        layer=study.country_layer,
        where=study.country_where,
        low_water_line=study.low_water_line,
        borders=study.borders,
        as_released=as_released,
    )


def open_area(
    study: Study,
    *,
    territory: Territory | None = None,
    around: Bounds | None = None,
    ceiling_db: float | None = None,
    as_released: bool = False,
    progress: Progress = silent,
) -> StudyArea:
    """Open a study's inputs.

    `territory` spares loading it again. With `around` and `ceiling_db`, a download and the tracing
    of the terrain's shore are limited to what the paths from that box can reach. With
    `as_released` the boundary is that of maps that record no boundary error, with no such shore.
    """
    if not study.dem and not study.country:
        raise InputError(
            "No terrain is given. Add dem: a file, a folder, or globe to download that product."
        )
    territory = territory or open_territory(study, as_released=as_released)
    territory = territory.before_shore or territory
    stretches = tuple(find_stretch(agreement, territory) for agreement in study.agreement)
    model, needed, traced = _model(study, territory.bounds), None, None
    if around and ceiling_db:
        reach = around.grown(_reach_km(study, model, ceiling_db))
        low, high = np.maximum(reach, territory.bounds), np.minimum(reach, territory.bounds)
        ends = around.union(Bounds(*low[:2], *high[2:])).grown(_RECEIVER_MARGIN_KM)
        needed = path_box(ends, Lattice(0, 0, 1 / 120, 1 / 120))
        traced = reach.grown(_BAND_MARGIN_KM)
    terrain = open_terrain(
        study.dem,
        territory,
        unit=study.dem_unit,
        offset_m=study.dem_offset_m,
        mirror=study.mirror,
        needed=needed,
        progress=progress,
    )
    _, south, _, north = territory.bounds
    if model.refractivity.assumptions and (abs(south) < TROPICS_DEG) != (abs(north) < TROPICS_DEG):
        # Tropical islands that are not modelled do not set the assumed climate.
        model = _model(study, Bounds(*without_distant_parts(territory.geometry, terrain)[0].bounds))
    if not as_released:
        territory, terrain = with_terrain_shore(territory, terrain, traced, threads=study.threads)
    step_km = study.profile_step_km or terrain.lattice.dlat_deg * KM_PER_DEGREE
    return StudyArea(
        study=study,
        territory=territory,
        terrain=terrain,
        error=TerrainError.on(territory.geometry, terrain.surface.layers, study.terrain_error_m),
        model=replace(model, step_km=step_km),
        stretches=stretches,
    )


def _model(study: Study, extent: Bounds) -> Model:
    """Return a study's model, with a profile step that is yet to be set."""
    refractivity = choose_refractivity(
        delta_n=study.delta_n,
        n0=study.n0,
        maps=study.refractivity,
        lat_range=(extent.south, extent.north),
    )
    return Model(
        frequency_ghz=study.frequency_ghz,
        polarization=study.polarization,
        pressure_hpa=study.pressure_hpa,
        temperature_c=study.temperature_c,
        step_km=math.nan,
        refractivity=refractivity,
    )


def _reach_km(study: Study, model: Model, ceiling_db: float) -> float:
    agreed = filter(None, (agreement.time_percent for agreement in study.agreement))
    return model.reach_km(min((study.time_percent, *agreed)), ceiling_db)
