"""A study's country, terrain, air and agreements, opened once for every method."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from geocontour.assumptions import BOUNDARY_ERROR, TERRAIN_ERROR, Assumption
from geocontour.constants import KM_PER_DEGREE, MODEL_EDITION
from geocontour.errors import InputError
from geocontour.files import InputFile
from geocontour.geo.boundary.receivers import ReceiverHeights, Receivers
from geocontour.geo.boundary.trace import tested_step_km, trace_boundary
from geocontour.geo.coverage import without_distant_parts
from geocontour.geo.doubt import Doubt
from geocontour.geo.grid import Bounds, Lattice
from geocontour.geo.lakes import lake_notes
from geocontour.geo.outlines.territory import Territory, load_territory
from geocontour.geo.refractivity import TROPICS_DEG, Refractivity, choose_refractivity
from geocontour.geo.shore.fit import with_terrain_shore
from geocontour.geo.terrain import Terrain, open_terrain
from geocontour.geo.terrain_error import MARGIN_KM, TerrainError
from geocontour.progress import Progress, silent
from geocontour.s1712.study.agreements import Stretch, edges_of, find_stretch, terms_for
from geocontour.s1712.study.boundary import ProtectedBoundary
from geocontour.s1712.study.settings import Study
from geocontour.search.branch.targets import ReceiversWithTerms
from geocontour.search.path.scene import Model, Scene, path_box

# Room for receivers that are moved out to the shore.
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

    @functools.cached_property
    def doubt(self) -> Doubt:
        """How wrong the terrain and the boundary may be."""
        stated_m = self.study.boundary_error_m if self.study.refine_receivers else 0.0
        return Doubt(terrain=self.error, territory=self.territory, stated_m=stated_m)

    def doubt_notes(self, subject_allows: str) -> tuple[str, ...]:
        """Return sentences on what is in doubt, which begin such as "A firm pass allows"."""
        terrain = f"{subject_allows} for a terrain error of {self.error.description}."
        if self.error.is_zero:
            terrain = f"{subject_allows} for no terrain error: the terrain is taken as exact."
        boundary = f"{subject_allows} for a boundary error of {self.doubt.boundary_description}."
        if not self.study.refine_receivers:
            boundary = only_receivers_note(self.study)
        return Assumption(terrain, kind=TERRAIN_ERROR), Assumption(boundary, kind=BOUNDARY_ERROR)

    def boundary_in(self, box: Bounds) -> ProtectedBoundary:
        """Return the boundary, as far as it may run through a box."""
        study, lattice = self.study, self.terrain.lattice
        traced = trace_boundary(
            self.territory,
            self.terrain,
            spacing_km=study.receiver_spacing_km,
            step_km=tested_step_km(lattice) if study.refine_receivers else None,
            cuts=edges_of(self.stretches),
            within=box.grown(self.doubt.most_boundary_m / 1000),
            heights=ReceiverHeights(study.coast_receiver_height_m, study.land_receiver_height_m),
        )
        return ProtectedBoundary(
            traced=traced, with_terms=self.with_terms, doubt=self.doubt, terrain=self.terrain
        )

    def with_terms(self, receivers: Receivers) -> ReceiversWithTerms:
        """Return receivers as a search takes them."""
        terms = terms_for(receivers, self.stretches, self.study.time_percent)
        return ReceiversWithTerms(
            receivers=receivers, allowance_db=terms.allowance_db, time_percent=terms.time_percent
        )

    def scene(self, around: Bounds, boundary: ProtectedBoundary) -> Scene:
        """Read the terrain for all paths between a box and a boundary."""
        box, points = around.grown(MARGIN_KM), boundary.traced.points
        if len(points):
            margin_km = boundary.most_error_km + _RECEIVER_MARGIN_KM
            box = box.union(Bounds.around(points.lon, points.lat).grown(margin_km))
        return Scene.read(self.terrain, path_box(box, self.terrain.lattice), self.model)


def only_receivers_note(study: Study) -> str:
    """Return the sentence for a study that does not refine its receivers."""
    return (
        f"The receivers were not refined: only points {study.receiver_spacing_km:g} km apart were "
        "tested, with no boundary error. The pfd may be far higher between them."
    )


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
