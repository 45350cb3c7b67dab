"""From a vector set and dumps of a decoder to its scheme, and to what is left open about it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, islice, product
from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.ensemble.candidates import CHOICES
from cosetshape.identify.alternatives import MOST_ITERATIONS, other_values
from cosetshape.identify.attempt import LONG_LIMIT, Attempt, Verdict
from cosetshape.identify.deciding_frames import telling_frames
from cosetshape.identify.decoders import with_decoder
from cosetshape.identify.divergence import Parting, parting_of
from cosetshape.identify.evidence.reading import Source, Words, read_words
from cosetshape.identify.evidence.records import (
    Dumped,
    Record,
    earlier_records,
    merged,
    require_one_decoder,
    with_probes_apart,
)
from cosetshape.identify.outputs import fed_llr
from cosetshape.identify.trials.runner import Runner
from cosetshape.scheme.building import with_receiver
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, require_real
from cosetshape.support.errors import InputError
from cosetshape.support.ranges import format_ranges
from cosetshape.support.settings import Values, format_value
from cosetshape.vectors.reader import VectorSet, tap_array

_WORK = 1.2e9
_SHARE_OF_LATER_SEARCHES = 0.25
_MOST_READINGS, _EARLIER_FRAMES, _MOST_LISTED = 3, 8, 8


@dataclass(frozen=True)
class Identification:
    """`undetermined` has other values that fit as well, by key, and `telling` frames that decide
    on the `separable` ones. `differences` and `words` are by tap. `records` is all that was dumped,
    with the LLRs as the decoder took them.
    """

    scheme: Scheme
    differences: dict[str, int]
    words: dict[str, int]
    read_as: dict[str, str]
    llr_negated: bool
    notes: list[str]
    profile: str | None = None
    parting: Parting | None = None
    undetermined: dict[str, str] = field(default_factory=dict)
    separable: dict[str, str] = field(default_factory=dict)
    inseparable: dict[str, str] = field(default_factory=dict)
    telling: Integers | None = None
    records: list[Record] = field(default_factory=list)

    @property
    def exact(self) -> bool:
        return not any(self.differences.values())

    @property
    def settings(self) -> Values:
        values = self.scheme.settings.by_key()
        return {key: value for key, value in values.items() if key.startswith("decoder.")}


def _checked(scheme: Scheme, known: Values) -> Values:
    """The user's settings in their usual spelling."""
    for key in known:
        if not key.startswith("decoder.") or key in ("decoder.arithmetic", "decoder.order"):
            raise InputError(
                f"{key} is set; allowed: keys of a fixed-point layered or flooding decoder"
            )
    implied = {"decoder.rule": "offset-min-sum"} if "decoder.offset" in known else {}
    if known.keys() & {"decoder.scale", "decoder.layer_scales"}:
        implied = {"decoder.rule": "normalized-min-sum"}
    # What is not given is searched, so it must not stand in the way of what is.
    lenient = {"decoder.saturation": "plain", "decoder.scale": 1}
    settings = with_decoder(scheme.settings, lenient | implied | known)
    if (algorithm := settings.decoder.algorithm) not in CHOICES["algorithm"]:
        raise InputError(
            f"decoder.algorithm = {algorithm}; allowed: {', '.join(CHOICES['algorithm'])}"
        )
    with_receiver(scheme, settings)
    return {key: settings.by_key()[key] for key in implied | known}


class _Reading(NamedTuple):
    """One way to read all the dumps. `words` are those that were read from files."""

    records: list[Record]
    words: list[tuple[str, Words]]


def _readings(dumped: list[Dumped]) -> Iterator[_Reading]:
    """The likeliest first. The decoder may have got only the first set's LLRs negated."""
    first, length = dumped[0].vectors.scheme, dumped[0].vectors.scheme.code.checks.length
    llrs = [tap_array(vectors, "llr").reshape(-1, length) for vectors, _ in dumped]
    places = [(at, source) for at, (_, sources) in enumerate(dumped) for source in sources]
    ways = [read_words(dumped[at].vectors, source, llrs[at]) for at, source in places]
    folders = {vectors.folder.resolve(): vectors for vectors, _ in dumped}
    earlier = [(each, record) for each in folders.values() for record in earlier_records(each)]
    signs = {vectors.scheme.arithmetic.input_sign for vectors in folders.values()}
    for choice in islice(product(*ways), _MOST_READINGS):
        own = [(vectors, Record(llr, {})) for (vectors, _), llr in zip(dumped, llrs, strict=True)]
        for (at, source), words in zip(places, choice, strict=True):
            own[at][1].taps[source.tap] = words.values
        for negates in (False, True)[: len(signs)]:
            records = [
                replace(record, llr=fed_llr(first, record.llr, negates and is_other))
                for vectors, record in own + earlier
                for is_other in [
                    vectors.scheme.arithmetic.input_sign != first.arithmetic.input_sign
                ]
            ]
            yield _Reading(
                merged(records),
                [(source.tap, words) for (_, source), words in zip(places, choice, strict=True)],
            )


def _verdicts(
    runner: Runner, readings: list[_Reading], known: Values, work: float
) -> Iterator[tuple[Verdict, _Reading]]:
    """The likeliest reading of the dumps first, and then ever less likely things."""
    later = work * _SHARE_OF_LATER_SEARCHES
    for number, reading in enumerate(readings):
        try:
            attempt = Attempt(runner, reading.records, known, later if number else work)
        except InputError:
            if len(readings) == 1:
                raise
            continue
        yield (verdict := attempt.run(later if number else work)), reading
        if number == 0 and attempt.evidence.counts is None and "decoder.iterations" not in known:
            attempt.evidence = replace(attempt.evidence, limit=LONG_LIMIT)
            yield attempt.run(later, verdict.decoder.candidate), reading


def _listed(changes: Sequence[set[tuple[str, Any]]]) -> dict[str, str]:
    by_key: dict[str, list[Any]] = {}
    for key, value in sorted(set().union(*changes)):
        by_key.setdefault(key, []).append(value)
    texts = {}
    for key, values in by_key.items():
        if type(values[0]) is not int:
            more = ", ..." * (len(values) > _MOST_LISTED)
            texts[key] = ", ".join(map(format_value, values[:_MOST_LISTED])) + more
        elif values[-1] == MOST_ITERATIONS:
            texts[key] = f"{values[0]} or more"
        else:
            texts[key] = format_ranges(values, ", ")
    return texts


def _with_rivals(found: Identification, verdict: Verdict, runner: Runner) -> Identification:
    assert verdict.rivals is not None
    answer, evidence = verdict.decoder, verdict.evidence
    if not (rivals := verdict.rivals.of(answer)):
        return found
    changes = list(other_values(answer, rivals, runner.lists))
    frames, told = telling_frames(runner, found.scheme, answer, rivals, evidence)
    # With some of the frames that led here, the new set says all by itself.
    given = evidence.llr.reshape(-1, found.scheme.n)
    earlier = fed_llr(found.scheme, given[:_EARLIER_FRAMES], answer.negated)
    notes = [f"what else fits was judged on {verdict.studied} of the frames"]
    return replace(
        found,
        notes=found.notes + notes * (verdict.studied < len(verdict.by_frame)),
        undetermined=_listed(changes),
        separable=_listed(list(compress(changes, told))),
        inseparable=_listed(list(compress(changes, ~told))),
        telling=np.concatenate([frames, earlier]) if len(frames) else None,
    )


def _notes(verdict: Verdict, given: Scheme, words: list[Words]) -> list[str]:
    notes = [note for each in words for note in each.dump.notes]
    if verdict.differences:
        notes += [f"perhaps misread: {each.dump.doubt}" for each in words if each.dump.doubt]
    if not isinstance(verdict.evidence.dumped_columns, slice):
        notes.append("the posteriors are taken to be those of the information bits")
    theirs, ours = (scheme.arithmetic.input_sign < 0 for scheme in (verdict.scheme, given))
    if verdict.differences:
        return notes
    if verdict.decoder.negated:
        notes.append(
            "the decoder was given the set's LLRs negated; sets of the new scheme hold them as it "
            "takes them, so feed those unchanged"
        )
    elif theirs != ours:
        notes.append(
            "the decoder takes LLRs of the other sign than the set's, so it was fed the wrong ones; "
            "sets of the new scheme hold them as it takes them"
        )
    return notes


def identify(
    vectors: VectorSet,
    sources: Sequence[Source],
    known: Values | None = None,
    effort: float = 1,
    further: Sequence[Dumped] = (),
) -> Identification:
    """Search for the settings under which the model makes these dumps of the set's LLRs.

    They must also make the dumps of the `further` sets, and any that an earlier search left in a set.
    """
    require_real(effort, "effort", 0.001, 1000)
    if vectors.scheme.decoder.alphabet != "binary":
        raise InputError(f"{vectors.folder} is of a nonbinary code; allowed: a binary one")
    require_one_decoder([vectors, *(each.vectors for each in further)])
    dumped = [
        part for each in (Dumped(vectors, sources), *further) for part in with_probes_apart(each)
    ]
    known = _checked(vectors.scheme, known or {})
    runner, tried = Runner(vectors.scheme), []
    for verdict, reading in _verdicts(runner, list(_readings(dumped)), known, _WORK * effort):
        tried.append((verdict, reading))
        if not verdict.differences:
            break
    if not tried:
        raise InputError("the dumps' numbers of iterations disagree; allowed: as many in each")
    verdict, (records, words) = min(tried, key=lambda each: each[0].differences)
    differences, sizes = Counter[str](), Counter[str]()
    for record, (_, outcome) in zip(records, verdict.outcomes, strict=True):
        differences.update({tap: int(outcome.wrong[tap].sum()) for tap in record.taps})
        sizes.update({tap: values.size for tap, values in record.taps.items()})
    negated = verdict.decoder.negated
    found = Identification(
        verdict.scheme,
        dict(differences),
        dict(sizes),
        dict.fromkeys(sizes, "from an earlier run")
        | {tap: each.manner for tap, each in words[::-1]},
        negated,
        _notes(verdict, vectors.scheme, [each for _, each in words]),
        verdict.profile,
        records=[replace(each, llr=fed_llr(verdict.scheme, each.llr, negated)) for each in records],
    )
    if found.exact:
        return _with_rivals(found, verdict, runner)
    evidence, outcome = next(each for each in verdict.outcomes if each[1].by_frame.any())
    return replace(found, parting=parting_of(outcome, evidence))
