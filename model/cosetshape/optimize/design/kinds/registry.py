"""The shapers that a design tries."""

from cosetshape.optimize.design.kinds.coset import CosetDesign
from cosetshape.optimize.design.kinds.ess import EssDesign
from cosetshape.optimize.design.kinds.kind import DesignKind
from cosetshape.optimize.design.kinds.trellis import TrellisDesign
from cosetshape.optimize.design.kinds.unshaped import UnshapedDesign

DESIGN_KINDS: dict[str, type[DesignKind]] = {
    "unshaped": UnshapedDesign,
    "coset": CosetDesign,
    "trellis": TrellisDesign,
    "ess": EssDesign,
}
