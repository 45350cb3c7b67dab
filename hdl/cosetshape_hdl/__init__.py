"""Amaranth cores of the coset-shaped link, and their export as Verilog."""

from cosetshape_hdl.decoder.core import Decoder
from cosetshape_hdl.demapper.core import Demapper
from cosetshape_hdl.deshaper import Deshaper
from cosetshape_hdl.export.verilog import to_verilog
from cosetshape_hdl.modes.decoder.core import MultiModeDecoder
from cosetshape_hdl.modes.receiver.core import MultiModeReceiver
from cosetshape_hdl.modes.transmitter.core import MultiModeTransmitter
from cosetshape_hdl.receiver.core import Receiver
from cosetshape_hdl.selector.core import Selector
from cosetshape_hdl.selector.trellis.core import TrellisSelector
from cosetshape_hdl.shaping.ess.core import EssShaper
from cosetshape_hdl.transmitter.core import Transmitter

__all__ = [
    "Decoder",
    "Demapper",
    "Deshaper",
    "EssShaper",
    "MultiModeDecoder",
    "MultiModeReceiver",
    "MultiModeTransmitter",
    "Receiver",
    "Selector",
    "Transmitter",
    "TrellisSelector",
    "to_verilog",
]
