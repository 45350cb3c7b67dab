"""A component as Verilog modules, each written once and opened by its docstring."""

import inspect
import re
import unicodedata
from collections.abc import Sequence

from amaranth.lib import wiring

from cosetshape_hdl.export.emitter.hierarchy import Instance, instances_of
from cosetshape_hdl.export.emitter.module_body import ModuleBody, Written
from cosetshape_hdl.export.emitter.names import Scope
from cosetshape_hdl.export.emitter.printing import INDENT, packed

_PORTS, _PYTHON_SECTIONS = "Ports:", ("Args:", "Timing:", "Example:")
_ASCII = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "`": ""})


def _paragraphs(kind: type) -> list[str]:
    return inspect.cleandoc(vars(kind).get("__doc__") or "").split("\n\n")


def _comment(origin: object) -> list[str]:
    """A component's docstring, with the ports that it inherits. Some tools take only ASCII."""
    own, *bases = map(_paragraphs, type(origin).__mro__)
    prose = [each for each in own if not each.startswith((_PORTS, *_PYTHON_SECTIONS, " "))]
    sections = [each for docstring in (*reversed(bases), own) for each in docstring]
    ports = [each.removeprefix(_PORTS) for each in sections if each.startswith(_PORTS)]
    text = "\n\n".join([*prose, *[_PORTS + "".join(ports)] * bool(ports)]).translate(_ASCII)
    lines = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().splitlines()
    return [f"// {line}".rstrip() for line in lines]


class _Modules:
    """`texts` has the lines of each distinct module, the innermost first."""

    def __init__(self, top: str) -> None:
        self._top, self._scope = top, Scope()
        self._names: dict[tuple[str, ...], str] = {}
        self.texts: list[list[str]] = []

    def body(self, instance: Instance) -> ModuleBody:
        return ModuleBody(instance, {child: self._add(child) for child in instance.children})

    def _add(self, instance: Instance) -> Written:
        body = self.body(instance)
        ports = ",\n".join(INDENT + port for port in body.port_declarations())
        comment, lines = _comment(instance.origin), [*ports.splitlines(), ");", *body.lines()]
        if (key := (*comment, *lines)) not in self._names:
            kind = re.sub(r"(_\d+)+$", "", instance.name)
            self._names[key] = self._scope.claim(f"{self._top}__{kind}")
            self.texts.append([*comment, f"module {self._names[key]} (", *lines, "endmodule"])
        return Written(self._names[key], {net: body.names[net] for net in instance.ports})


def write_modules(component: wiring.Component, name: str, port_order: Sequence[str] = ()) -> str:
    """Verilog-2005, the top module first. The names of the others start with its name."""
    top, modules = instances_of(component), _Modules(name)
    body = modules.body(top)
    listed = ", ".join(port_order or [body.names[net] for net in top.ports])
    header = [f"module {name}(", *packed(listed.split(), 1), ");"]
    ports = [f"{INDENT}{port};" for port in body.port_declarations()]
    first = [*_comment(component), *header, *ports, *body.lines(), "endmodule"]
    return "\n\n".join("\n".join(lines) for lines in [first, *reversed(modules.texts)]) + "\n"
