"""The channel's output: received values and side information."""

from collections.abc import Mapping
from typing import NamedTuple

from cosetshape.support.arrays import Numbers

SideInformation = Mapping[str, Numbers]
"""What the receiver knows of the channel, by tap: (frames, symbols) values such as `gains`."""


class Received(NamedTuple):
    """`values` is (frames, symbols): reals as they leave the channel, or samples after the sampler.

    Only the channel and the demapper look inside `side`. The stages between them pass it on.
    """

    values: Numbers
    side: SideInformation
