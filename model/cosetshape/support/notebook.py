"""How schemes and results show themselves, at a prompt and in a notebook."""

from collections.abc import Mapping
from html import escape

import numpy as np


def html_facts(facts: Mapping[str, object]) -> str:
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (
        cell("th", escape(label)) + cell("td", escape(str(fact))) for label, fact in facts.items()
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


class Summarized:
    """A result that shows its arrays by type and shape, since a batch holds millions of values."""

    shown: tuple[str, ...] = ()

    def _facts(self) -> dict[str, object]:
        values = {name: getattr(self, name) for name in self.shown}
        return {
            name: f"{value.dtype} {value.shape}" if isinstance(value, np.ndarray) else value
            for name, value in values.items()
            if value is not None
        }

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {fact}" for name, fact in self._facts().items())
        return f"<{type(self).__name__} {facts}>"

    def _repr_html_(self) -> str:
        return html_facts(self._facts())
