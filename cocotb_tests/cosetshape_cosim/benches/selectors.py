"""The bench of each kind of selector, which the transmitter's bench also uses for coverage."""

from typing import Any

from cosetshape_cosim.benches.bench import Bench
from cosetshape_cosim.benches.selector import SelectorBench
from cosetshape_cosim.benches.trellis_selector import TrellisSelectorBench
from cosetshape_hdl import Selector, TrellisSelector
from cosetshape_hdl.core import Core

SELECTOR_BENCHES: dict[type[Core], type[Bench[Any]]] = {
    Selector: SelectorBench,
    TrellisSelector: TrellisSelectorBench,
}
