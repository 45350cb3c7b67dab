"""A picture of what shaping does: how often each point and each amplitude is sent."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cosetshape.chain.link import random_messages
from cosetshape.chain.transmit import transmit
from cosetshape.modem.pam import PamSettings
from cosetshape.plots.canvas import COLOURS, default_style, plain
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COUNTED_SYMBOLS = 1 << 19
_UNSHAPED_COLOUR, _SCHEME_COLOUR = "0.62", COLOURS[0]
_CAPTION = "A disc's area is its point's probability. Energies are those of a PAM symbol."
_INCHES = 10.5, 4
# About the side of a panel, in the typographic points that size a marker.
_PANEL_POINTS = 200


def point_probabilities(scheme: Scheme) -> Reals:
    """The probability of each point, indexed by ascending I, then Q. BPSK has one Q.

    They are counted in random frames, since I and Q share a block and so are not independent.
    """
    levels, dimensions = len(scheme.pam.points), scheme.settings.of(PamSettings).dimensions
    frames = math.ceil(_COUNTED_SYMBOLS / scheme.symbols)
    symbols = transmit(scheme, random_messages(scheme, frames)).symbols
    paired = scheme.symbols - scheme.symbols % dimensions
    places = (symbols[:, :paired].reshape(-1, dimensions) + levels - 1) // 2
    counts = np.zeros((levels,) * dimensions)
    np.add.at(counts, tuple(places.T), 1)
    return counts.reshape(levels, -1) / len(places)


def _draw_points(axes: "Axes", probabilities: Reals, likeliest: float, colour: str) -> None:
    """A disc's area is its point's probability, and one of `likeliest` nearly fills its cell."""
    i_levels, q_levels = (np.arange(1 - count, count, 2) for count in probabilities.shape)
    i, q = np.meshgrid(i_levels, q_levels, indexing="ij")
    full_area = (_PANEL_POINTS / max(len(i_levels), 4)) ** 2
    axes.scatter(i, q, full_area * probabilities / likeliest, color=colour, linewidths=0)
    limits, step = (-len(i_levels), len(i_levels)), math.ceil(len(i_levels) / 8)
    axes.set(xlim=limits, ylim=limits, xlabel="I", ylabel="Q")
    axes.set(xticks=_symmetric_ticks(i_levels, step), yticks=_symmetric_ticks(q_levels, step))


def _symmetric_ticks(levels: Reals, step: int) -> Reals:
    outwards_in = levels[levels >= 0][::-step]
    return np.union1d(-outwards_in, outwards_in)


def _draw_amplitudes(axes: "Axes", scheme: Scheme) -> None:
    amplitudes = np.sqrt(scheme.pam.energies)
    uniform = np.full(len(amplitudes), 1 / len(amplitudes))
    axes.bar(amplitudes - 0.4, uniform, color=_UNSHAPED_COLOUR, label="Unshaped")
    shaped = scheme.amplitude_probabilities
    axes.bar(amplitudes + 0.4, shaped, color=_SCHEME_COLOUR, label=plain(scheme.name))
    axes.set(xlabel="Amplitude of a PAM symbol", ylabel="Probability")
    axes.set_xticks(np.sort(amplitudes)[:: math.ceil(len(amplitudes) / 8)])
    axes.set_title(f"Energy gain {scheme.energy_gain_db:.2f} dB")
    axes.margins(y=0.25)
    axes.legend(frameon=False, loc="upper right", ncols=2)


@default_style()
def points_plot(scheme: Scheme) -> list["Axes"]:
    """Each point with its label, for a constellation that is not made of PAM symbols."""
    from matplotlib.figure import Figure

    constellation = scheme.constellation
    axes = Figure(figsize=(5.5, 5.5), layout="constrained").subplots(subplot_kw={"aspect": 1})
    axes.scatter(*constellation.coordinates.T, color=_SCHEME_COLOUR)
    for word, (i, q) in enumerate(constellation.coordinates):
        label = f"{word:0{constellation.planes}b}"
        axes.annotate(label, (i, q), (0, 6), textcoords="offset points", ha="center", size="small")
    axes.margins(0.1)
    axes.set(xlabel="I", ylabel="Q", title=f"{plain(scheme.name)}: {constellation.label}")
    return [axes]


@default_style()
def shaping_plot(scheme: Scheme) -> list["Axes"]:
    """Three panels of one figure: the unshaped points, the scheme's, and the amplitudes of both."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=_INCHES, layout="constrained")
    figure.supxlabel(_CAPTION, fontsize="small", color="0.3")
    before, after, amplitudes = figure.subplots(1, 3, subplot_kw={"box_aspect": 1})
    shaped = point_probabilities(scheme)
    _draw_points(before, np.full(shaped.shape, 1 / shaped.size), shaped.max(), _UNSHAPED_COLOUR)
    _draw_points(after, shaped, shaped.max(), _SCHEME_COLOUR)
    before.set_title(f"Unshaped: mean energy {scheme.pam.uniform_energy:g}")
    after.set_title(f"{plain(scheme.name)}: mean energy {scheme.mean_energy:.5g}")
    _draw_amplitudes(amplitudes, scheme)
    return [before, after, amplitudes]
