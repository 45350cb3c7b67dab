# amaranth: UnusedElaboratable=no
"""Sends each frame through the shaping logic of its mode."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import constant_at
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.lib.streams import Shapes, StreamQueue, copied, link, stream_of
from cosetshape_hdl.modes.core import for_each_mode

Path = TypeVar("Path", bound=wiring.Component)


def _layout_of(scheme: Scheme) -> str:
    """What decides a shaper's logic. Modes that agree in it share that logic."""
    return str(scheme.identity_of("code", "pam", "bit map", "shaper"))


class ShapingSwitch(wiring.Component, Generic[Path]):
    """Passes frames of bytes one at a time. An unshaped frame goes straight through.

    Ports:
        i: in. Whole frames. The fields of the tag hold on the last beat, and its mode on every one.
        o: out. What the mode's path makes of them, with the same tag.

    Args:
        path_of: Makes a shaped mode's logic, which has streams of bytes and flags its last one.
        mode_field: The name of the tag's field that has the mode.
    """

    def __init__(
        self,
        modes: Sequence[Scheme],
        path_of: Callable[[Scheme], Path],
        tag: Shapes,
        mode_field: str,
    ) -> None:
        shaped = {_layout_of(scheme): scheme for scheme in modes if scheme.blocks}
        self._paths = for_each_mode(list(shaped.values()), path_of)
        self._routes = [
            1 + list(shaped).index(_layout_of(scheme)) if scheme.blocks else 0 for scheme in modes
        ]
        self._fields, self._mode_field = {"data": BYTE, "last": 1, **tag}, mode_field
        super().__init__({"i": In(stream_of(self._fields)), "o": Out(stream_of(self._fields))})

    def path_of(self, mode: int) -> Path | None:
        return self._paths[self._routes[mode] - 1] if self._routes[mode] else None

    def elaborate(self, platform: object) -> Module:
        m, given = Module(), self.i.payload
        if not self._paths:
            link(m, self.i, self.o)
            return m
        m.submodules.leaving = leaving = StreamQueue(self._fields)
        link(m, leaving.o, self.o)
        busy = Signal()
        entering = Signal()
        route = register(
            m, "route", constant_at(m, "routes", self._routes, given[self._mode_field]), ~busy
        )
        offered = wire(m, "offered", self.i.valid & entering)
        taking = wire(m, "taking", offered & self.i.ready)
        held = given.shape()(register(m, "held", given.as_value(), taking))
        for number, path in enumerate(self._paths, 1):
            m.submodules[f"path_{number}"] = path
            m.d.comb += [
                path.i.payload.data.eq(given.data),
                path.i.valid.eq(offered & (route == number)),
                path.o.ready.eq(leaving.i.ready & ~entering),
            ]

        def chosen(name: str, straight: Value, of_path: Callable[[Path], Value]) -> Value:
            return choose(m, name, route, [straight, *map(of_path, self._paths)])

        beat = {
            "data": chosen("data", given.data, lambda path: path.o.payload.data),
            "last": chosen("last", given.last, lambda path: path.o.payload.last),
        }
        tag = given.shape()(Mux(entering, given.as_value(), held.as_value()))
        m.d.comb += copied(leaving.i.payload, tag, **beat)
        m.d.comb += [
            self.i.ready.eq(entering & chosen("ready", leaving.i.ready, lambda path: path.i.ready)),
            leaving.i.valid.eq(chosen("valid", offered, lambda path: path.o.valid & ~entering)),
        ]
        with m.If(~busy):
            m.d.sync += [busy.eq(self.i.valid), entering.eq(self.i.valid)]
        with m.If(taking & given.last):
            m.d.sync += entering.eq(0)
        with m.If(leaving.i.valid & leaving.i.ready & beat["last"]):
            m.d.sync += busy.eq(0)
        return m
