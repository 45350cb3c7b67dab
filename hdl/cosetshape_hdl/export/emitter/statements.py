"""From Amaranth's statements to continuous assignments and one clocked block.

There is no `always @*`, whose outputs start as X under Icarus.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from amaranth.hdl import Value
from amaranth.hdl._ast import Assign, Switch

from cosetshape_hdl.export.emitter.expressions import (
    Bits,
    Expression,
    Net,
    Number,
    chosen,
    combined,
    inverted,
    joined,
    number,
)
from cosetshape_hdl.export.emitter.lowering import Lowering
from cosetshape_hdl.export.emitter.nets import Nets

ALWAYS = Number(1, 1)


class Assignment(NamedTuple):
    target: Bits
    value: Expression


class Branch(NamedTuple):
    """if, else if, and so on. The condition of an `else` is `ALWAYS`."""

    cases: list[tuple[Expression, list["Statement"]]]


Statement = Assignment | Branch


def targets(nets: Nets, statements: Iterable[Any]) -> Iterator[Bits]:
    for statement in statements:
        if isinstance(statement, Assign):
            yield from nets.written(statement.lhs, 0, len(statement.lhs))
        elif isinstance(statement, Switch):
            for _, body, _ in statement.cases:
                yield from targets(nets, body)
        else:
            raise NotImplementedError(f"no Verilog for {statement!r}")


def _pieces(nets: Nets, statement: Assign) -> Iterator[tuple[Bits, int]]:
    """Each piece that is written, and its place in the assigned value."""
    offset = 0
    for target in targets(nets, [statement]):
        yield target, offset
        offset += target.width


def _conditions(nets: Nets, lowering: Lowering, switch: Switch) -> Iterator[tuple[Expression, Any]]:
    for patterns, body, _ in switch.cases:
        lowering.target = next((each.net.name for each in targets(nets, [switch])), "")
        yield lowering.matches(switch.test, patterns), body


def clocked(nets: Nets, lowering: Lowering, statements: Iterable[Any]) -> Iterator[Statement]:
    for statement in statements:
        if isinstance(statement, Switch):
            cases = _conditions(nets, lowering, statement)
            yield Branch([(when, list(clocked(nets, lowering, body))) for when, body in cases])
            continue
        for target, offset in _pieces(nets, statement):
            lowering.target = target.net.name
            yield Assignment(target, lowering.bits(statement.rhs, offset, target.width))


def add_wires(nets: Nets, lowering: Lowering, statements: Iterable[Any]) -> None:
    """Give `lowering` one expression for each net that these combinational statements drive."""
    writes: dict[Net, list[tuple[Bits, Expression, Value, int]]] = defaultdict(list)

    def gather(statements: Iterable[Any], reached: Expression) -> None:
        for statement in statements:
            if isinstance(statement, Assign):
                for target, offset in _pieces(nets, statement):
                    writes[target.net].append((target, reached, statement.rhs, offset))
                continue
            remaining = reached
            for condition, body in _conditions(nets, lowering, statement):
                gather(body, combined("&", remaining, condition))
                remaining = combined("&", remaining, inverted(condition))

    gather(statements, ALWAYS)
    for net, found in writes.items():
        lowering.target, parts = net.name, []
        cuts = {at for target, *_ in found for at in (target.start, target.start + target.width)}
        for low, high in pairwise(sorted(cuts | {0, net.width})):
            part: Expression = number((net.init or 0) >> low, high - low)
            for target, reached, value, offset in found:
                if target.start <= low < target.start + target.width:
                    new = lowering.bits(value, offset + low - target.start, high - low)
                    part = chosen(reached, new, part)
            parts.append(part)
        lowering.wires[net] = joined(parts)


def assignments(
    statements: Iterable[Statement], conditions: tuple[Expression, ...] = ()
) -> Iterator[tuple[Assignment, tuple[Expression, ...]]]:
    """Each one, with the conditions that decide whether it is reached."""
    for statement in statements:
        if isinstance(statement, Assignment):
            yield statement, conditions
            continue
        tested = conditions
        for condition, body in statement.cases:
            tested = (*tested, condition)
            yield from assignments(body, tested)


def expressions(statements: Iterable[Statement]) -> Iterator[Expression]:
    """All that the statements read."""
    for statement in statements:
        if isinstance(statement, Assignment):
            yield from filter(None, [statement.value, statement.target.address])
            continue
        for condition, body in statement.cases:
            yield condition
            yield from expressions(body)


def pruned(statements: Iterable[Statement], live: set[Net] | None = None) -> list[Statement]:
    """Without constant conditions, and without assignments to nets that are not `live`."""
    kept: list[Statement] = []
    for statement in statements:
        if isinstance(statement, Assignment):
            kept += [statement] * (live is None or statement.target.net in live)
            continue
        cases = []
        for condition, body in statement.cases:
            if condition != Number(0, 1):
                cases.append((condition, pruned(body, live)))
            if condition == ALWAYS:
                break
        while cases and not cases[-1][1]:
            cases.pop()
        if cases and cases[0][0] == ALWAYS:
            kept += cases[0][1]
        elif cases:
            _append(kept, Branch(cases))
    return kept


def _append(statements: list[Statement], branch: Branch) -> None:
    """Two plain `if`s in a row with one condition become one."""
    last = statements[-1] if statements else None
    conditions = [condition for condition, _ in branch.cases]
    if isinstance(last, Branch) and [last.cases[0][0]] == conditions and len(last.cases) == 1:
        last.cases[0][1].extend(branch.cases[0][1])
    else:
        statements.append(branch)
