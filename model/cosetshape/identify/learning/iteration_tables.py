"""Learning a magnitude table for each iteration, from a dump that shows every iteration."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cosetshape.decoding.ensemble.candidates import Candidates
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.learning.magnitude_tables import table_starts, table_steps
from cosetshape.identify.search import Search
from cosetshape.identify.space import Space
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.stops import STOP_RULES

_FRAMES = 4


def tables_by_iteration(
    runner: Runner, space: Space, probes: Sequence[Probe], seeds: Candidates, work: float
) -> Candidates:
    """Fit iteration 1, and then change the table of each further one until that fits too."""

    def search(iteration: int) -> Search:
        ran = [each for each in probes if each.traced_iterations >= iteration]
        cut = [each.first_iterations(iteration) for each in ran[:_FRAMES]]
        return Search(runner, space, cut, [], np.ones((len(STOP_RULES), iteration + 1), bool))

    def steps(iteration: int, centre: Candidates) -> Candidates:
        return space.constrained(centre, table_steps(runner.lists, centre, iteration))

    trial = search(1).run(seeds, work / 2)
    for iteration in range(2, max(each.traced_iterations for each in probes) + 1):
        if trial.score > 0:
            break
        starts = space.constrained(
            trial.candidate, table_starts(runner.lists, trial.candidate, iteration)
        )
        trial = search(iteration).climb(starts, work / 4, partial(steps, iteration), space.steps)
    return trial.candidate
