"""One run of multilevel splitting: count failures in stretched noise, then take the stretch away.

Each counted failure starts a family. At each level the frames are resampled, and Markov chains move
them among that level's failing frames. Those that also fail with less stretch go on to the next.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cosetshape.measure.floor.trials import Batch, Trials, joined
from cosetshape.support.arrays import Integers, Reals

LEAST_RATE = 1e-20
_CHAINS, _FEWEST_CHAINS, _MOST_SAMPLES = 512, 64, 1 << 21
_STATES_A_CHAIN, _MOVES_A_STATE = 6, 3
# With 512 chains, these start a run at a FER of about 1e-3.
_SCOUTS_A_CHAIN, _SCOUTS_LEFT = 32, 16
_SURVIVAL, _LEAST_SURVIVAL, _MOST_RETRIES = 0.25, 0.06, 4
_FIRST_MOVE, _ACCEPTANCE = 0.35, 0.28


@dataclass(frozen=True)
class Population:
    """Frames that fail at `stretch`. Their weights add up to the probability of that."""

    stretch: float
    frames: Batch
    weights: Reals
    families: Integers

    def rows(self, chosen: Integers) -> "Population":
        return Population(
            self.stretch, self.frames[chosen], self.weights[chosen], self.families[chosen]
        )


def _first_stretch(trials: Trials, chains: int) -> float:
    """The starting stretch: raise it until failures are common, then lower it until few remain."""
    few, stretch = trials.fresh(chains // 2), 0.0
    while np.mean(trials.bit_errors(few, stretch) > 0) < 0.05:
        stretch = 1.2 * stretch + 0.02
    scouts = trials.failing(_SCOUTS_A_CHAIN * chains, stretch)
    while stretch:
        less = max(0.97 * stretch - 0.001, 0)
        scouts = scouts[trials.bit_errors(scouts, less) > 0]
        if len(scouts) < _SCOUTS_LEFT:
            break
        stretch = less
    return stretch


def _first_failures(trials: Trials, chains: int) -> Population:
    stretch, found = _first_stretch(trials, chains), list[Batch]()
    before = trials.frames
    while sum(map(len, found)) < chains:
        found.append(trials.failing(8 * chains, stretch))
    frames = joined(found)
    weights = np.full(len(frames), 1 / (trials.frames - before))
    return Population(stretch, frames, weights, np.arange(len(frames)))


def _resampled(trials: Trials, failing: Population, errors: Integers, count: int) -> Population:
    """Systematic resampling. Rare error counts get extra chains at lower weight, so they survive."""
    size = np.frexp(errors)[1] // 2
    chances = failing.weights / np.sqrt(np.bincount(size, failing.weights)[size])
    chances /= chances.sum()
    marks = (np.arange(count) + trials.uniforms(1)) / count
    chosen = np.searchsorted(chances.cumsum()[:-1], marks)
    return replace(failing, weights=failing.weights / (chances * count)).rows(chosen)


def _run_chains(
    trials: Trials, starts: Population, move: float, previous: float | None
) -> tuple[Population, float]:
    """The states of a chain through each frame, and the share of moves that were accepted.

    A move keeps the Gaussian law of the noise, and is accepted if the frame still fails. A decoder
    can fail in less noise and succeed in more, so the levels are not nested. Neal's linked
    importance sampling makes up for that: a chain has its start at a random place, and the start's
    weight is divided by the number of states that fail at the `previous` stretch.
    """
    frames, count = starts.frames, len(starts.frames)
    keep, step = np.float32(math.sqrt(1 - move**2)), np.float32(move)
    turns = (trials.uniforms(count) * _STATES_A_CHAIN).astype(int)
    states, noise, accepted = [frames], frames.noise, 0
    linked = np.full(count, _STATES_A_CHAIN if previous is None else 1)
    for place in range(_STATES_A_CHAIN - 1):
        noise = np.where((turns == place)[:, None], frames.noise, noise)
        for _ in range(_MOVES_A_STATE):
            moved = keep * noise + step * trials.normals(*noise.shape)
            fails = trials.bit_errors(frames.with_noise(moved), starts.stretch) > 0
            noise[fails] = moved[fails]
            accepted += int(fails.sum())
        states.append(frames.with_noise(noise))
        if previous is not None:
            linked += trials.bit_errors(states[-1], previous) > 0
    weights = np.tile(starts.weights / linked, _STATES_A_CHAIN)
    families = np.tile(starts.families, _STATES_A_CHAIN)
    moves = count * (_STATES_A_CHAIN - 1) * _MOVES_A_STATE
    return Population(starts.stretch, joined(states), weights, families), accepted / moves


def _depth(stretch: float) -> float:
    """1 / (1 + stretch)², which is 1 on the true link. A floor's log FER falls about linearly in it."""
    return 1 / (1 + stretch) ** 2


def _survivors(
    trials: Trials, states: Population, step: float
) -> tuple[Population, Integers, float]:
    """The states that fail about `step` deeper, their bit errors, and the step to take next."""
    for _ in range(_MOST_RETRIES):
        depth = _depth(states.stretch) + step
        stretch = 0.0 if depth > 1 - step / 4 else 1 / math.sqrt(depth) - 1
        errors = trials.bit_errors(states.frames, stretch)
        survival = states.weights[errors > 0].sum() / states.weights.sum()
        if survival >= _LEAST_SURVIVAL:
            break
        step = min(step, 1 - _depth(states.stretch)) / 2
    growth = math.log(_SURVIVAL) / math.log(min(max(survival, _SURVIVAL**2), _SURVIVAL**0.5))
    rows = np.flatnonzero(errors)
    return replace(states, stretch=stretch).rows(rows), errors[rows], step * growth


def split(trials: Trials) -> Population:
    """Weighted frames that fail on the true link. Empty if all died out or fell below `LEAST_RATE`."""
    chains = min(max(_MOST_SAMPLES // trials.scheme.symbols, _FEWEST_CHAINS), _CHAINS)
    failing = _first_failures(trials, chains)
    if not failing.stretch:
        return failing
    errors = trials.bit_errors(failing.frames, failing.stretch)
    step, move, previous = (1 - _depth(failing.stretch)) / 10, _FIRST_MOVE, None
    while failing.weights.sum() > LEAST_RATE:
        starts = _resampled(trials, failing, errors, chains)
        states, accepted = _run_chains(trials, starts, move, previous)
        if not states.stretch:
            return states
        move, previous = min(move * math.exp(1.5 * (accepted - _ACCEPTANCE)), 0.95), states.stretch
        failing, errors, step = _survivors(trials, states, step)
    return failing.rows(np.arange(0))
