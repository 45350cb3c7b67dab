"""The channel's output: received values and side information."""

from collections.abc import Mapping
from typing import NamedTuple

from cosetshape.support.arrays import Numbers

SideInformation = Mapping[str, Numbers]
"""What the receiver knows of the channel, by name: (frames, symbols) values such as `gains`."""


class Received(NamedTuple):
    """`values` is (frames, symbols): reals as they leave the channel, or samples after the sampler.

    The sampler's step also turns the real side information into the words that the demapper takes.
    Only the channel, the front end and the demapper look inside `side`.
    """

    values: Numbers
    side: SideInformation
