"""A wrapper that flattens array ports into vectors, since cocotb cannot reach their elements in GHDL."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from cosetshape_cosim.entries import INTEGER_BITS
from cosetshape_cosim.run.designs import Design
from cosetshape_cosim.run.simulators.passed_on import vhdl_texts

COUNT = "_elements"
"""The suffix of a helper signal whose width is the number of elements in its array port."""
_TOP = "cosetshape_top"
_LOGIC, _NUMERIC = "ieee.std_logic_1164", "ieee.numeric_std"
_KINDS = "vectors", "integers"


@dataclass(frozen=True)
class _Entity:
    context: str
    generics: str
    ports: dict[str, tuple[str, str]]
    """The mode and the subtype of each port."""


def _clause(text: str, keyword: str) -> str:
    """What stands between the brackets after the keyword."""
    opening, depth = re.search(rf"(?i)\b{keyword}\s*\(", text), 1
    for bracket in re.compile("[()]").finditer(text, opening.end()) if opening else ():
        depth += 1 if bracket[0] == "(" else -1
        if opening and not depth:
            return text[opening.end() : bracket.start()]
    return ""


def _declarations(clause: str) -> Iterator[tuple[str, str]]:
    for declaration in filter(str.strip, clause.split(";")):
        names, _, rest = re.sub(r"(?i)^\s*(signal|constant)\s", "", declaration).partition(":")
        yield from ((name, rest.strip()) for name in re.findall(r"\w+", names.lower()))


def _entity(design: Design) -> _Entity | None:
    for text in vhdl_texts(design):
        if found := re.search(rf"(?is)\bentity\s+{design.top}\s+is\b(.*?)\bend\b", text):
            before = re.split(r"(?i)\bend\b", text[: found.start()])[-1]
            context = "\n".join(re.findall(r"(?i)\b(?:library|use|context)\s[^;]+;", before))
            ports = {}
            for name, rest in _declarations(_clause(found[1], "port")):
                mode = re.match(r"(?i)(in|out|inout|buffer)\s|", rest)
                assert mode
                ports[name] = (mode[1] or "in").lower(), rest[mode.end() :].partition(":=")[0]
            return _Entity(context, _clause(found[1], "generic"), ports)
    return None


def _flattening(name: str, is_input: bool, kind: str) -> tuple[str, str]:
    """The declaration of the vector, and the statement that ties it to the array."""
    array = f"{name}_array"
    width = f"{array}({array}'low)'length" if kind == "vectors" else INTEGER_BITS
    base, element = f"(cs_i - {array}'low) * {width}", f"{array}(cs_i)"
    if kind == "vectors":
        ours, theirs = (
            f"{name}({base} + abs (cs_j - {array}({array}'low)'right))",
            f"{element}(cs_j)",
        )
        link = f"{theirs} <= {ours};" if is_input else f"{ours} <= {theirs};"
        link = f"bits : for cs_j in {array}({array}'low)'range generate {link} end generate;"
    else:
        lane = f"{name}({base} + {INTEGER_BITS - 1} downto {base})"
        link = (
            f"{element} <= {_NUMERIC}.to_integer({_NUMERIC}.signed({lane}));"
            if is_input
            else f"{lane} <= {_LOGIC}.std_logic_vector({_NUMERIC}.to_signed({element}, {width}));"
        )
    vector = f"{_LOGIC}.std_logic_vector({array}'length * {width} - 1 downto 0)"
    return (
        f"signal {name} : {vector} := (others => '0');\n"
        f"signal {name}{COUNT} : bit_vector({array}'length - 1 downto 0);",
        f"{name}_flat : for cs_i in {array}'range generate {link} end generate;",
    )


def _wrapped(
    design: Design, entity: _Entity, arrays: Sequence[str], kinds: dict[str, str]
) -> Design:
    """The design in a wrapper that has a signal for each port. `kinds` lists the arrays to flatten."""
    inner = {name: f"{name}_array" if name in arrays else name for name in entity.ports}
    declared = [f"signal {inner[name]} : {subtype};" for name, (_, subtype) in entity.ports.items()]
    flat = [_flattening(name, entity.ports[name][0] == "in", kind) for name, kind in kinds.items()]
    generics = ", ".join(f"{name} => {name}" for name, _ in _declarations(entity.generics))
    ports = ", ".join(f"{name} => {signal}" for name, signal in inner.items())
    lines = [
        f"{entity.context}\nlibrary ieee; use {_LOGIC}.all;",
        f"entity {_TOP} is {f'generic ({entity.generics});' * bool(generics)} end;",
        f"architecture flat of {_TOP} is",
        *declared,
        *(declaration for declaration, _ in flat),
        f"begin\ncs_design : entity work.{design.top}",
        f"{f'generic map ({generics})' * bool(generics)} port map ({ports});",
        *(statement for _, statement in flat),
        "end;\n",
    ]
    sources = design.sources | {f"{_TOP}.vhd": "\n".join(lines)}
    return replace(design, sources=sources, top=_TOP)


def flattened(
    design: Design, arrays: Sequence[str], elaborates: Callable[[Design], bool]
) -> Design | None:
    """The design in a wrapper that flattens `arrays`. None unless each holds vectors or integers."""
    entity, kinds = _entity(design), {}
    if entity is None or not entity.ports.keys() >= set(arrays):
        return None
    for name in arrays:
        # Find the elements' type by trial: only the right conversion compiles.
        fitting = (k for k in _KINDS if elaborates(_wrapped(design, entity, arrays, {name: k})))
        if (kind := next(fitting, None)) is None:
            return None
        kinds[name] = kind
    return _wrapped(design, entity, arrays, kinds)
