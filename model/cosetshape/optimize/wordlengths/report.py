"""The outcome of a word-length search, as one page of Markdown for a design review."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from cosetshape.measure.curves import Decibels
from cosetshape.measure.losses import REACH_DB, Case
from cosetshape.optimize.wordlengths.designs import memory_bits
from cosetshape.optimize.wordlengths.front import Study
from cosetshape.scheme.scheme import Scheme, as_modes


class CaseLoss(NamedTuple):
    """Both levels are None where floating point itself does not reach the FER."""

    case: Case
    reference_snr: Decibels | None
    loss: Decibels | None


def reference_text(scheme: Scheme) -> str:
    decoder, priors = scheme.settings.decoder, scheme.settings.demapper.priors
    stop = "with" if decoder.early_stop else "without"
    return (
        f"floating-point {decoder.algorithm} BP with the scheme's own limit of {decoder.iterations} "
        f"iterations, {stop} early stop, behind the exact demapper with {priors} priors, "
        "under the same channel and impairments"
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    lines = header, ["---"] * len(header), *rows
    return [
        "| " + " | ".join(str(cell).replace("|", "/") for cell in line) + " |" for line in lines
    ]


def _signals(scheme: Scheme) -> Iterator[tuple[str, int, int, bool]]:
    """The name, bits, fractional bits and signedness of each format."""
    demapper, decoder = scheme.settings.demapper, scheme.settings.decoder
    yield "samples", demapper.sample_bits, demapper.sample_frac, True
    for name, tap in scheme.demapping.taps().items():
        yield name, tap.width, tap.frac, False
    yield "LLRs", demapper.llr_bits, demapper.llr_frac, True
    yield "messages", decoder.message_bits, demapper.llr_frac, True
    yield "posteriors", decoder.posterior_bits, demapper.llr_frac, True


@dataclass(frozen=True, eq=False, repr=False)
class WordLengths:
    """What `find_word_lengths` found. A notebook shows it as its report.

    Attributes:
        pick: The scheme in the chosen formats, or the list of a set's modes. None if no design is
            surely within the loss.
        worst_loss_db: The pick's largest loss, or None.
        report: One page of Markdown.

    Example:
        >>> found = cs.find_word_lengths(cs.load_scheme("M3"), fer=0.01)  # doctest: +SKIP
        >>> print(found.report)  # doctest: +SKIP
    """

    given: Sequence[Scheme]
    fer: float
    max_loss: float
    errors: int
    seed: int
    pick: Scheme | list[Scheme] | None
    losses: Sequence[CaseLoss]
    floor_losses: Sequence[CaseLoss] = ()
    limits: Mapping[str, Case] = field(default_factory=dict)
    blocking: CaseLoss | None = None
    study: Study | None = None

    @property
    def worst(self) -> CaseLoss | None:
        return _worst(self.losses)

    @property
    def worst_loss_db(self) -> float | None:
        return self.worst.loss.value if self.worst and self.worst.loss else None

    @property
    def largest_mode(self) -> Scheme:
        return max(as_modes(self.pick or self.given), key=memory_bits)

    def _limit(self, name: str) -> str:
        case = self.limits.get(name)
        return f"{case.label}{f', at FER {case.fer:g}' * (case.fer != self.fer)}" if case else ""

    def _formats(self) -> list[str]:
        scheme, rows = self.largest_mode, []
        for name, bits, frac, signed in _signals(scheme):
            q_format = f"{'' if signed else 'U'}Q{bits - frac}.{frac}"
            largest = ((1 << bits - signed) - 1) / 2**frac
            stepping = "LLRs" if name in ("messages", "posteriors") else name
            limits = self._limit(f"{name}' range"), self._limit(f"{stepping}' step")
            rows.append([name, bits, q_format, f"{largest:g}", *limits[: 2 * bool(self.limits)]])
        header = ["Signal", "Bits", "Format", "Largest"]
        header += ["The range is set by", "The step is set by"] * bool(self.limits)
        rule, store = scheme.decoder.rule.label, scheme.settings.decoder.saturation
        text = (
            f"The check rule is {rule}, and the store rule is {store}. The decoder keeps "
            f"{memory_bits(scheme):,} bits{f' for {scheme.mode}' * bool(scheme.mode)}. "
            "In Qm.n, m counts the sign."
        )
        text += " The case that sets a range or a step would fail with one bit fewer." * bool(
            self.limits
        )
        return ["## Formats", "", text, "", *_table(header, rows), ""]

    def _losses(self) -> list[str]:
        rows = []
        for name, group in groupby(
            self.losses, lambda each: each.case.scheme.mode or each.case.scheme.name
        ):
            nominal, *_ = cases = list(group)
            worst = _worst(cases)
            figures = [worst.loss, worst.case.corner_label] if worst else ["-", "-"]
            rows.append([name, nominal.reference_snr or "-", nominal.loss or "-", *figures])
        header = ["Mode", "Reference SNR", "Nominal loss", "Worst loss", "Worst corner"]
        columns = 5 if any(each.case.corner for each in self.losses) else 3
        lines = ["## Losses", "", "All figures are in dB, with their 95% intervals.", ""]
        lines += [*_table(header[:columns], (row[:columns] for row in rows)), ""]
        floors = [
            f"{each.loss} dB for {each.case.label}" for each in self.floor_losses if each.loss
        ]
        if floors:
            lines += [f"At FER {self.fer / 10:g}, the loss is {'; '.join(floors)}.", ""]
        return lines

    def _unreached(self) -> list[str]:
        cases = [each.case for each in self.losses if not each.reference_snr]
        if not cases:
            return []
        text = (
            f"In these cases floating point does not reach FER {self.fer:g} within {REACH_DB} dB, "
            "so no format can be judged:"
        )
        by_corner: dict[str, list[str]] = {}
        for case in cases:
            by_corner.setdefault(case.corner_label, []).append(case.scheme.mode or case.scheme.name)
        listed = (f"- {corner}: {', '.join(names)}" for corner, names in by_corner.items())
        return ["## Left out", "", text, "", *listed, ""]

    @property
    def verdict(self) -> str:
        budget = f"{self.max_loss:g} dB at FER {self.fer:g}"
        if not (worst := self.worst) or not self.pick:
            case = ""
            if self.blocking:
                loss = f"{self.blocking.loss} dB" if self.blocking.loss else "too much"
                case = f" The largest loses {loss} for {self.blocking.case.label}."
            return (
                f"No design is surely within {budget}.{case} Allow more loss, or count more errors."
            )
        return f"The worst loss is {worst.loss} dB, for {worst.case.label}. The budget is {budget}."

    @property
    def report(self) -> str:
        method = (
            f"The reference is {reference_text(self.given[0])}. It was counted to at least {self.errors} "
            f"frame errors with seed {self.seed}."
        )
        lines = [f"# Word lengths for {self.given[0].set_name}", "", self.verdict, "", method, ""]
        if self.pick:
            lines += self._formats() + self._losses()
        return "\n".join(lines + self._unreached())

    def _repr_markdown_(self) -> str:
        return self.report

    def __repr__(self) -> str:
        return f"<WordLengths: {self.verdict}>"


def _worst(losses: Iterable[CaseLoss]) -> CaseLoss | None:
    known = [(each.loss.value, at, each) for at, each in enumerate(losses) if each.loss]
    return max(known)[2] if known else None
