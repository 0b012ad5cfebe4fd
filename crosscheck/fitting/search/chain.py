"""The search for several nuclei at once.

Random starts for all of them would seldom put every one into its best minimum at the same time. So a few such starts
find the shared parameters, and then each nucleus in turn gets a whole search of its own, with the others held.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from so5support.aliases import Array, Progress
from so5support.runtime.progress import ignore, part

from .descent import Search, continued, search
from .objective import Objective

#: The starts for all nuclei at once, unless the user gives their number.
_JOINT_STARTS = 6
#: The turns are taken again while one finds a better place, or the whole has not converged; at most so often.
_MOST_ROUNDS = 4


@dataclass(frozen=True)
class Searches:
    """That for all free parameters; and in a joint fit, the last for each nucleus that has some of its own."""

    whole: Search
    of_nuclei: Mapping[int, Search]


def _turns(
    objective: Objective, point: Array, starts: int | None, seed: int, progress: Progress
) -> tuple[Array, dict[int, Search]]:
    searches, count = {}, len(objective.nuclei)
    for i in range(count):
        if len(own := objective.joint.own_columns(i)):
            narrowed = objective.narrowed(i, point)
            searches[i] = search(
                narrowed, starts, seed, part(progress, i / count, (i + 1) / count), point[own]
            )
            point = narrowed.whole(searches[i].best.point)
    return point, searches


def search_all(objective: Objective, starts: int | None, seed: int, progress: Progress) -> Searches:
    joint = objective.joint
    if len(joint.problems) == 1 or len(joint.shared) == len(joint.box.names):
        return Searches(search(objective, starts, seed, progress), {})
    whole = search(objective, starts or _JOINT_STARTS, seed, part(progress, 0, 0.5))
    progress = part(progress, 0.5, 1)
    for _ in range(_MOST_ROUNDS):
        point, searches = _turns(objective, whole.best.point, starts, seed, progress)
        # Where two levels of one nucleus cross, a joint descent can stall before the others have settled.
        if whole.convergence.passed and not any(x.has_moved for x in searches.values()):
            break
        whole = continued(objective, whole, point)
        progress = ignore
    return Searches(whole, searches)
