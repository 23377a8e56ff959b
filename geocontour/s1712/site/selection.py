"""Which paths of a site can matter to its verdict. Lists and audits run only these."""

from collections.abc import Callable
from typing import Any, Final, NamedTuple

import numpy as np

from geocontour.p452.scalars import HUGE
from geocontour.s1712.site.candidates import Candidates
from geocontour.s1712.site.paths import BoundaryPaths, effective_db
from geocontour.s1712.standard.limits import FAR_GAIN_DBI
from geocontour.search.branch.one_site import worst_of_site
from geocontour.typing import Floats, Indices, Mask

# The search takes gains from a table, which may swap near ties.
_SPARE, _SPARE_DB = 4, 0.5
_ANY_LOSS_DB: Final = 1e6  # no path has more
_NEAREST, _NEAREST_APART = 400, 20  # receivers; a search starts from a few of the nearest

Also = Callable[[Candidates], Mask]
"""Marks paths that must be run, however much loss they have."""


class Ranking(NamedTuple):
    """Some targets in rising order of index, with the loss plus allowance and the effective loss.

    `is_exact` is false where these are only bounds.
    """

    indices: Indices
    loss_db: Floats
    effective_db: Floats
    is_exact: Mask | bool = True

    @classmethod
    def of(cls, indices: Indices, paths: BoundaryPaths) -> "Ranking":
        """Rank the paths that were run to some targets."""
        return cls(indices, paths.loss_db + paths.allowance_db, paths.effective_db, ~paths.has_gap)

    def worst(self, count: int) -> Indices:
        """Return the `count` worst by loss, and then as many by pfd."""
        orders = [db.argsort(kind="stable")[:count] for db in (self.loss_db, self.effective_db)]
        return self.indices[np.concatenate(orders)]


def choose_paths(
    paths: Candidates,
    count: int,
    *,
    also: Also | None = None,
    known: Ranking | None = None,
    likely: Indices | None = None,
) -> tuple[Indices, Ranking]:
    """Return the paths that must be run, and a ranking that holds the `count` worst on known land.

    Those that are no worse than one of the `known` paths may be left out. The receivers in `likely`
    are tried first, or else some of the nearest. If any path is doubtful, all that are ranked must
    be run too.
    """
    in_reach, most_loss_db, most_effective_db = np.isfinite(paths.distance_km), HUGE, HUGE
    if known is not None:
        most_loss_db = known.loss_db.min(initial=HUGE, where=known.is_exact)
        most_effective_db = known.effective_db.min(initial=HUGE, where=known.is_exact)
    elif likely is None:
        likely = paths.distance_km.argsort()[:_NEAREST:_NEAREST_APART]
    wanted, shielding = in_reach & ~paths.doubtful, paths.view.antenna.shielding
    ranking = _search(paths, wanted, 0.0, count=count, below_db=most_loss_db, likely=likely)

    # The other paths have more loss, so only more gain or less shielding can make them worse.
    if (only_dbi := paths.only_gain_dbi) is None or len(shielding.values_db) > 1:
        most_loss_db = _last_of_worst(ranking.loss_db, count, most_loss_db)
        most_effective_db = _last_of_worst(ranking.effective_db, count, most_effective_db)
        shielding_db = shielding.at(paths.bearing_deg)
        wanted[ranking.indices] = False
        wanted &= (
            effective_db(most_loss_db, shielding_db, paths.highest_gain_dbi) < most_effective_db
        )
        if wanted.any():
            gain_db = 0 if only_dbi is None else only_dbi - FAR_GAIN_DBI
            more = _search(
                paths,
                wanted,
                shielding_db,
                count=count + _SPARE,
                below_db=most_effective_db + gain_db + _SPARE_DB,
                aim=paths.view.aim if only_dbi is None else None,
            )
            columns = [np.concatenate(pair) for pair in zip(ranking[:3], more[:3], strict=True)]
            order = columns[0].argsort()
            ranking = Ranking(*(column[order] for column in columns))

    marked = paths.doubtful | (in_reach & also(paths) if also else False)
    marked[ranking.indices if paths.has_doubtful else ranking.worst(1)] = True
    return marked.nonzero()[0], ranking


def _search(
    paths: Candidates, wanted: Mask, extra_db: Floats | float, *, below_db: float, **options: Any
) -> Ranking:
    """Rank the worst of some paths. See `worst_of_site` for `options`."""
    found = worst_of_site(
        paths.search,
        paths.view.place,
        extra_db=np.where(wanted, extra_db, 2 * _ANY_LOSS_DB),
        below_db=min(below_db, _ANY_LOSS_DB),
        **options,
    )
    loss_db = found.loss_db + paths.targets.allowance_db[found.indices]
    shielding_db = paths.view.antenna.shielding.at(paths.bearing_deg[found.indices])
    return Ranking(
        found.indices, loss_db, effective_db(loss_db, shielding_db, paths.gains_dbi(found))
    )


def _last_of_worst(values_db: Floats, count: int, at_most_db: float) -> float:
    return min(np.sort(values_db)[count - 1], at_most_db) if len(values_db) >= count else at_most_db
