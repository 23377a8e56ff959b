"""Run a map's tiles, resuming from kept ones, and join them into whole grids."""

import contextlib
import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geocontour.errors import MissingTerrainError
from geocontour.files import InputFile
from geocontour.fingerprint import package_fingerprint
from geocontour.geo.coverage import on_distant_parts
from geocontour.geo.dem.missing import places
from geocontour.geo.dem.patches import cells_on_unknown_land
from geocontour.geo.grid import Window
from geocontour.progress import Progress
from geocontour.s1712.study.gaps import refuse_large_gaps
from geocontour.s1712.study.settings import ContourStudy
from geocontour.search.tiles.cleared import tile_classes
from geocontour.search.tiles.cover import cells_between, cells_inside, subdivide
from geocontour.search.tiles.job import Arrays, TileJob
from geocontour.search.tiles.losses import tile_losses
from geocontour.search.tiles.runners import Runner, Task, Work, open_runner
from geocontour.search.tiles.store import TileStore, digest

_IN_MEMORY_BYTES = 2**27  # a larger grid lives in a temporary file


@dataclass(frozen=True, kw_only=True, eq=False)
class Grids:
    """The joined tiles.

    Attributes
    ----------
    receiver
        The worst point of `TileJob.line`, or -1.
    score_db
        Loss less the antenna's excess gain, also at the nodes just outside the mapped area.
    classes
        How many levels each refined cell clears.
    """

    loss_db: NDArray[np.float32]
    receiver: NDArray[np.int32]
    score_db: NDArray[np.float32]
    inside: NDArray[np.bool_]
    classes: NDArray[np.uint8]
    notes: tuple[str, ...]


def compute_grids(
    job: TileJob, study: ContourStudy, inputs: Sequence[InputFile], progress: Progress
) -> Grids:
    """Compute or reload every tile. Land without terrain stops the run where it matters."""
    window = job.window
    sizes = {tile: job.sizes[tile] for region in job.regions for tile in region}
    inside = _blank(window.shape, np.bool_, False)
    for tile in sizes:
        inside[_place_of(tile, window)] = cells_inside(job.modelled, tile)
    notes, on_unknown_land = _check_ground(job, study, list(sizes), inside)

    loss_db, score_db = (_blank(window.shape, np.float32, np.nan) for _ in range(2))
    receiver = _blank(window.shape, np.int32, -1)
    fine = subdivide(window, job.refine)
    classes = _blank((fine.rows - 1, fine.cols - 1), np.uint8, 0)
    bounded, fine_bounded, gaps = _blank(window.shape, np.bool_, False), 0, []
    refinement = job.levels_db, job.refine, job.doubt.terrain.stated_m
    store = TileStore(_key(job, study, inputs) if study.keep_tiles else None)
    with open_runner(job, study.scheduler, inputs) as runner:
        for number, tiles in enumerate(job.parts, 1):
            stage = _Stage(
                runner=runner,
                store=store,
                sizes={tile: sizes[tile] for tile in tiles},
                progress=progress,
                part=f", part {number} of {len(job.parts)}" * (len(job.parts) > 1),
            )
            for tile, found in stage.run(
                "Least loss",
                tile_losses,
                "losses",
                lambda tile: (tile,),
                lambda kept: _lowered(kept, job.ceiling_db),
            ):
                place = _place_of(tile, window)
                beyond_gaps = np.stack([found["loss_gap"], found["score_gap"]])
                bounded[place] = (beyond_gaps >= 0).any(axis=0)
                if bounded[place].any():
                    gaps.append(found["gaps"])
                    _allow_gaps(job, study, tile, beyond_gaps)
                score_db[place] = found["score"]
                loss_db[place] = np.where(inside[place], found["loss"], np.nan)
                receiver[place] = np.where(inside[place], found["receiver"], -1)

            for tile, found in stage.run(
                "Refining" if job.refine else "Clearing",
                tile_classes,
                f"classes-{digest(*refinement, *job.band.arrays)}",
                lambda tile: (
                    tile,
                    *(np.array(a[_place_of(tile, window)]) for a in (score_db, receiver)),
                ),
            ):
                rows, cols = _place_of(subdivide(tile, job.refine), fine)
                cells = classes[rows.start : rows.stop - 1, cols.start : cols.stop - 1]
                cells[:] = found["classes"]
                cells.flat[on_unknown_land.get(tile, [])] = 0
                fine_bounded += int(found["gaps"])

    if gaps or fine_bounded:
        where = f" {job.terrain.missing(*np.concatenate(gaps).T)}" if gaps else ""
        notes.append(
            f"At {bounded.sum():,} cells and {fine_bounded:,} refined points the deciding path "
            "crosses land without terrain, and was given the least loss that any terrain there "
            f"could give.{where}"
        )
    return Grids(
        loss_db=loss_db,
        receiver=receiver,
        score_db=score_db,
        inside=inside,
        classes=classes,
        notes=tuple(notes),
    )


@dataclass(frozen=True, kw_only=True)
class _Stage:
    runner: Runner
    store: TileStore
    sizes: dict[Window, int]
    progress: Progress
    part: str

    def run(
        self,
        title: str,
        work: Work,
        name: str,
        task: Callable[[Window], Task],
        adapt: Callable[[Arrays], Arrays | None] = dict,
    ) -> Iterator[tuple[Window, Arrays]]:
        """Yield every tile's result: first the kept ones that `adapt` accepts, then the rest."""
        total, done = sum(self.sizes.values()), 0.0
        title += self.part

        def file_name(tile: Window) -> str:
            return f"{name}_{tile.row0}_{tile.col0}_{tile.rows}_{tile.cols}"

        to_do = []
        for tile, size in self.sizes.items():
            if (kept := self.store.load(file_name(tile))) and (kept := adapt(kept)):
                done += size
                yield tile, kept
            else:
                to_do.append(tile)
        if done:
            count = len(self.sizes)
            logging.getLogger(__name__).info(
                f"{title}: reusing {count - len(to_do)} of {count} tiles."
            )
        left = [float(self.sizes[tile]) for tile in to_do]
        with contextlib.closing(self.runner(work, [task(tile) for tile in to_do])) as news:
            for index, found in news:
                tile = to_do[index]
                if isinstance(found, dict):
                    self.store.save(file_name(tile), found)
                    left[index] = 0
                    yield tile, found
                else:
                    left[index] = max(left[index] - found * self.sizes[tile], 0)
                self.progress(title, total - sum(left), total)


def _key(job: TileJob, study: ContourStudy, inputs: Sequence[InputFile]) -> str:
    """Digest all that the losses depend on, but for the ceiling, which each tile records."""
    left_out = {"level", "eirp_dbw", "refine", "ceiling_db", "threads", "scheduler"}
    left_out |= {"terrain_error_m", "boundary_error_m", "pfd_limit_db"}
    left_out |= set() if job.pointing else {"diameter_m", "min_diameter_m", "max_diameter_m"}
    settings = {name: value for name, value in study.as_dict().items() if name not in left_out}
    return digest(
        package_fingerprint(),
        settings,
        tuple(inputs),
        job.window,
        job.territory.wkb,
        job.modelled.wkb,
        *job.line.arrays,
    )


def _lowered(kept: Arrays, ceiling_db: float) -> Arrays | None:
    """Return a kept tile as it would be under a ceiling no higher than its own."""
    if kept["ceiling"] < ceiling_db:
        return None
    if kept["ceiling"] > ceiling_db:
        kept["receiver"][kept["loss"] >= ceiling_db] = -1
        for name in ("loss", "score"):
            kept[f"{name}_gap"][kept[name] >= ceiling_db] = -1
            kept[name] = np.minimum(kept[name], np.float32(ceiling_db))
    return kept


def _check_ground(
    job: TileJob, study: ContourStudy, tiles: list[Window], inside: NDArray[np.bool_]
) -> tuple[list[str], dict[Window, NDArray[np.intp]]]:
    """Stop, before the long work, if a mapped cell lies in a large patch without terrain.

    Returns notes on the other patches and on filled voids, and for each tile the flat indices of
    the refined cells that must not be cleared.
    """
    large, patches, uncleared, filled = [np.empty((0, 2))], [], {}, 0
    for tile in tiles:
        shared = job.shares_scene and not study.scheduler
        grid = (
            job.searches_for(tile).line.scene.grid.cropped_to(tile.bounds)
            if shared
            else job.terrain.read(tile.bounds)
        )
        rows, cols = np.nonzero(inside[_place_of(tile, job.window)])
        points = np.stack([tile.lon[cols], tile.lat[rows]], axis=1)
        blank = points[np.isnan(grid.sample_m(*points.T))]
        if study.missing_terrain == "stop":
            blank = blank[job.terrain.patches.is_large_at(*blank.T)]
            large.append(blank[:: len(blank) // 5000 + 1])
        fine = subdivide(tile, job.refine)
        if (unknown := cells_on_unknown_land(grid, fine)).any():
            centres = cells_between(fine)
            uncleared[tile] = np.flatnonzero(
                unknown & cells_inside(job.modelled, centres, touching=True)
            )
            rows, cols = np.divmod(
                uncleared[tile][:: len(uncleared[tile]) // 5000 + 1], centres.cols
            )
            patches.append(np.stack([centres.lon[cols], centres.lat[rows]], axis=1))
        west, south, east, north = tile.bounds
        lon, lat = grid.window.lon, grid.window.lat
        own = grid.filled[(lat > south) & (lat <= north)][:, (lon >= west) & (lon < east)]
        filled += int(own.sum())
    if len(points := np.concatenate(large)):
        raise MissingTerrainError(
            f"Part of the area to map has no terrain. {job.terrain.missing(*points.T)} Or add "
            "--missing-terrain cautious, to leave it uncleared."
        )
    notes = []
    if any(map(len, patches)):
        notes.append(f"Land without terrain is not cleared, at {places(np.concatenate(patches))}.")
    if filled:
        notes.append(
            f"Terrain cells in small voids were filled so as to add no shielding: {filled:,}. "
            "No place on them is cleared."
        )
    return notes, uncleared


def _allow_gaps(job: TileJob, study: ContourStudy, tile: Window, beyond: NDArray[Any]) -> None:
    """Stop, unless each path crosses only small patches or ends on an island that was left out.

    `beyond` holds layers over the tile: the receiver where unknown land decided a node, else -1.
    """
    if study.missing_terrain == "cautious":
        return
    _, rows, cols = np.nonzero(beyond >= 0)
    ids, index = np.unique(beyond[beyond >= 0], return_inverse=True)
    ends = job.line.receivers.take(ids)
    near = ~on_distant_parts(job.territory, job.terrain, ends.lon, ends.lat)[index]
    refuse_large_gaps(
        job.terrain,
        (tile.lon[cols[near]], tile.lat[rows[near]]),
        (ends.lon[index[near]], ends.lat[index[near]]),
        "For some cells the worst path may be one that",
    )


def _place_of(tile: Window, window: Window) -> tuple[slice, slice]:
    row, col = tile.row0 - window.row0, tile.col0 - window.col0
    return slice(row, row + tile.rows), slice(col, col + tile.cols)


def _blank(shape: tuple[int, int], dtype: type, fill: float) -> NDArray[Any]:
    if shape[0] * shape[1] * np.dtype(dtype).itemsize <= _IN_MEMORY_BYTES:
        return np.full(shape, fill, dtype)
    with tempfile.TemporaryFile() as file:
        grid: NDArray[Any] = np.memmap(file, dtype, "w+", shape=shape)
    grid[:] = fill
    return grid
