"""The demapper of a Voronoi constellation, whose points are too many to list."""

import numpy as np

from cosetshape.channels.received import Received, SideInformation
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.stage import Demapping
from cosetshape.modem.voronoi.constellation import PLANES, Voronoi
from cosetshape.support.arrays import Numbers, Reals
from cosetshape.support.errors import InputError

# How much the energy on the Voronoi region's boundary deviates from a sphere's. It was tuned for
# the mutual information of the LLRs, and matters little.
_ROUGHNESS = 2.5


class BallDemapper(Demapper):
    """LLRs of plane 0. The other planes get 0: they are decided once plane 0 is known.

    The prior of a coordinate's value is the probability that the block then lies in a ball of the
    region's energy, given the other samples. That gives more information than a Gaussian prior.
    """

    constellation: Voronoi

    def with_noise(self, side: SideInformation, ratios: Reals) -> SideInformation:
        raise InputError("sigma is an array; allowed with a Voronoi constellation: one number")

    def demap_reference(self, received: Received) -> Numbers:
        from scipy.special import ndtr

        samples = received.values
        voronoi, variance = self.constellation, (self.sigma / 2) ** 2
        n, offset = voronoi.lattice.dimensions, voronoi.offset.astype(np.float32)
        radius_squared = (n + 2) * float(voronoi.energies[0]) / 4
        llr = np.zeros((len(samples), PLANES, samples.shape[1]), np.float32)
        for frame, blocks in enumerate(samples.reshape(-1, samples.shape[1] // n, n) / 2):
            others = (blocks**2).sum(axis=1, keepdims=True) - blocks**2
            spread = np.sqrt(4 * variance * others + _ROUGHNESS**2)
            costs = []
            for bit in 0, 1:
                # Only the two nearest values count. No value is ruled out altogether.
                below = 2 * np.floor((blocks + offset - bit) / 2) + bit - offset
                values = np.stack([below, below + 2])
                inside = ndtr((radius_squared - others - values**2) / spread) + 1e-6
                near, far = (blocks - values) ** 2 / (2 * variance) - np.log(inside)
                costs.append(np.minimum(near, far) - np.log1p(np.exp(-abs(near - far))))
            llr[frame, 0] = self.sign * (costs[1] - costs[0]).ravel()
        return llr.reshape(len(samples), PLANES * samples.shape[1])

    demap = demap_reference


class VoronoiDemapping(Demapping):
    demapper = BallDemapper
