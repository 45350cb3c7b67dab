"""The layered decoder with the checks of a circulant in a vector's lanes, one frame at a time.

A vector of long frames does not fit in cache, and a few frames leave most of its lanes idle.
"""

from functools import cached_property

from cosetshape.decoding.fast.circulant.flow import trace_flow
from cosetshape.decoding.fast.circulant.kernel import Placement
from cosetshape.decoding.fast.circulant.layout import Layout
from cosetshape.decoding.fast.stream import Checks
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.simd.compile import elements_of
from cosetshape.simd.target import VECTOR_BYTES

# Below these, the gain would not pay for a placement and for compiling a second kernel.
_LEAST_EDGES, _LEAST_CIRCULANT = 1 << 14, 16
_CACHE_BYTES = 6 << 20
# Measured times of a splice, and of a vector of edges with frames in the lanes, in and out of cache.
# The unit is this form's time for a vector of edges.
_SPLICE, _FRAMES_IN_CACHE, _FRAMES_BEYOND_CACHE = 0.5, 1.2, 1.8


class CirculantLanes:
    def __init__(self, checks: ParityChecks, kernel_checks: Checks, parallel: bool) -> None:
        self._checks, self._kernel_checks, self._parallel = checks, kernel_checks, parallel
        self._size = checks.layer_size or checks.lifting
        self._width = elements_of(kernel_checks.signs.dtype)

    @cached_property
    def placement(self) -> Placement:
        layout = Layout(trace_flow(self._checks, self._size, self._parallel), self._width)
        return layout.placement(self._kernel_checks)

    def is_faster(self, frames: int) -> bool:
        """Whether this form beats the one with frames in the lanes. Both give the same bits."""
        edges = len(self._checks.columns)
        if self._size < _LEAST_CIRCULANT or edges < _LEAST_EDGES:
            return False
        each = _FRAMES_IN_CACHE if edges * VECTOR_BYTES < _CACHE_BYTES else _FRAMES_BEYOND_CACHE
        # Lanes idle while the last frames finish, which costs about one more vector of frames.
        in_lanes = each * edges * (frames / self._width + 1)
        own = len(self.placement.targets) + _SPLICE * len(self.placement.updating.splices)
        return frames * own < in_lanes
