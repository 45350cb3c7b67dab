"""The paper's tables beside ours, as data and as Markdown."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from cosetshape.measure.curves import Decibels, Points, crossing
from cosetshape.measure.link_rates import rates_differ
from cosetshape.paper import printed
from cosetshape.paper.plan import Figure
from cosetshape.scheme.loading import load_scheme
from cosetshape.theory.bounds import BOUNDS, Link, bound_snr_db

Measured = Sequence[tuple[Figure, Sequence[Points]]]
_ABOVE_FLOORS = 1e-3


@dataclass(frozen=True)
class Row:
    """One quantity in dB. `ours` is None if the curves do not cross the error rate."""

    quantity: str
    scheme: str
    paper: float | None
    ours: Decibels | None
    remark: str = ""


def _reading(figure: Figure, curves: Sequence[Points]) -> tuple[float, list[Decibels | None]]:
    """The figure's target rate, or else ten times it, if all the curves cross it; and their SNRs there."""
    for rate in figure.target, 10 * figure.target:
        levels = [crossing(curve, rate, figure.bits) for curve in curves]
        if all(levels):
            return rate, levels
    return figure.target, [None] * len(curves)


def _over(other: Points, curve: Points, where: str) -> str:
    caveat = "; the rates differ" if rates_differ([other, curve]) else ""
    return f"over {other[0].scheme} at {where}{caveat}"


def _measured_rows(figure: Figure, curves: Sequence[Points]) -> list[Row]:
    baseline = next(curve for curve in curves if curve[0].scheme == figure.baseline)
    kind, papers_rate = ("BER", printed.BER) if figure.bits else ("FER", printed.FER)

    def at(rate: float) -> str:
        if rate > 1.5 * papers_rate:
            return f"{kind} {rate:.0e}, not the paper's {papers_rate:.0e}"
        return f"{kind} {rate:.0e}"

    rows = []
    for curve in curves:
        name = curve[0].scheme
        rate, (level,) = _reading(figure, [curve])
        rows.append(Row("SNR", name, None, level, at(rate)))
        if name in printed.SHAPING_GAINS:
            rate, (plain, shaped) = _reading(figure, [baseline, curve])
            gain = plain and shaped and plain - shaped
            remark = _over(baseline, curve, at(rate))
            rows.append(Row("Shaping gain", name, printed.SHAPING_GAINS[name], gain, remark))
    return rows


def _compared_rows(figure: Figure, curves: Sequence[Points]) -> list[Row]:
    """Rows that compare with the rivals, also at a higher error rate, as a floor can reverse the order."""
    by_name, rows = {curve[0].scheme: curve for curve in curves}, []
    rates = sorted({figure.target, max(figure.target, _ABOVE_FLOORS)}, reverse=True)
    for other, rate in product(dict.fromkeys(run.preset for run in figure.runs), rates):
        where = f"{'BER' if figure.bits else 'FER'} {rate:.0e}"
        theirs = crossing(by_name[other], rate, figure.bits)
        rows.append(Row("SNR", other, None, theirs, where))
        for name in filter(printed.SHAPING_GAINS.__contains__, by_name):
            ours = crossing(by_name[name], rate, figure.bits)
            lead = theirs and ours and theirs - ours
            rows.append(Row("Lead", name, None, lead, _over(by_name[other], by_name[name], where)))
    return rows


def _presets(measured: Measured) -> list[str]:
    return list(dict.fromkeys(run.preset for figure, _ in measured for run in figure.runs))


def rows_of(measured: Measured) -> list[Row]:
    rows = [
        row
        for figure, curves in measured
        for row in (_compared_rows if figure.extends else _measured_rows)(figure, curves)
    ]
    for name in _presets(measured):
        scheme = load_scheme(name)
        if name in printed.ENERGY_GAINS:
            gain = Decibels(scheme.energy_gain_db, scheme.energy_gain_margin_db)
            rows.append(Row("Energy gain", name, printed.ENERGY_GAINS[name], gain))
        for (owner, bound), value in printed.LIMITS.items():
            if owner == name:
                level = Decibels(bound_snr_db(Link.of(scheme), bound, printed.FER), 0)
                rows.append(Row("SNR limit", name, value, level, BOUNDS[bound].partition(", ")[2]))
    order = "Energy gain", "SNR limit", "Shaping gain", "Lead", "SNR"
    return sorted(rows, key=lambda row: order.index(row.quantity))


def cells(row: Row) -> list[str]:
    ours = "no crossing" if row.ours is None else str(row.ours).removesuffix(" ± 0.000")
    return [
        row.quantity,
        row.scheme,
        "" if row.paper is None else f"{row.paper:g}",
        ours,
        row.remark,
    ]


HEADER = ["Quantity", "Scheme", "Paper (dB)", "Ours (dB)", "Where"]
MARK = "<!-- Written by cosetshape reproduce. -->"


def markdown(measured: Measured, rows: Sequence[Row], quick: bool, seed: int) -> str:
    names = _presets(measured)
    stand_ins = [(name, text) for name in names for text in load_scheme(name).stand_ins.values()]
    lines = [
        MARK,
        "# Coset shaping, measured again\n",
        f"Floating-point decoding, seed {seed}. ± is the half-width of a 95% interval.",
        "This is a quick run: few errors, at higher error rates than the paper's.\n"
        if quick
        else "",
        *(f"| {' | '.join(line)} |" for line in (HEADER, ["---"] * len(HEADER), *map(cells, rows))),
        "\n## Stand-ins\n" if stand_ins else "",
        *(f"- {name}: {text}." for name, text in stand_ins),
        "\n## Figures",
        *(f"\n![{figure.title}]({figure.name}.png)" for figure, _ in measured),
    ]
    return "\n".join(lines) + "\n"
