"""From a vector set and a decoder's dumps to its scheme, and the settings that remain undetermined."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, islice, product
from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.ensemble.candidates import CHOICES
from cosetshape.identify.alternatives import MOST_ITERATIONS, other_values
from cosetshape.identify.attempt import LONG_LIMIT, Attempt
from cosetshape.identify.deciding_frames import find_deciding_frames
from cosetshape.identify.decoders import with_decoder
from cosetshape.identify.divergence import Divergence, first_divergence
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
from cosetshape.identify.verification import Verification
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
    """The scheme that was found, and how well the dumps determine it.

    `undetermined` has, by key, the other values that fit too. `deciding_frames` tell the `separable`
    ones apart. `differences` and `words` are by tap. `records` holds all dumps, with the LLRs as the
    decoder received them.
    """

    scheme: Scheme
    differences: dict[str, int]
    words: dict[str, int]
    read_as: dict[str, str]
    llr_negated: bool
    notes: list[str]
    profile: str | None = None
    near: bool = True  # if not, the scheme is only a guess
    parting: Divergence | None = None  # the first divergence, named as its JSON key
    undetermined: dict[str, str] = field(default_factory=dict)
    separable: dict[str, str] = field(default_factory=dict)
    inseparable: dict[str, str] = field(default_factory=dict)
    deciding_frames: Integers | None = None
    records: list[Record] = field(default_factory=list)

    @property
    def exact(self) -> bool:
        return not any(self.differences.values())

    @property
    def settings(self) -> Values:
        values = self.scheme.settings.by_key()
        return {key: value for key, value in values.items() if key.startswith("decoder.")}


def _checked(scheme: Scheme, known: Values) -> Values:
    """The user's settings, validated and in their canonical spelling."""
    for key in known:
        if not key.startswith("decoder.") or key in ("decoder.arithmetic", "decoder.order"):
            raise InputError(
                f"{key} is set; allowed: keys of a fixed-point layered or flooding decoder"
            )
    implied = {"decoder.rule": "offset-min-sum"} if "decoder.offset" in known else {}
    if known.keys() & {"decoder.scale", "decoder.layer_scales", "decoder.rounding_constant"}:
        implied = {"decoder.rule": "normalized-min-sum"}
    if known.keys() & {"decoder.thresholds", "decoder.values"}:
        implied = {"decoder.rule": "table-min-sum"}
    # Settings that are not given are searched, so their defaults must not fail the validation.
    lenient = {"decoder.saturation": "plain", "decoder.scale": 1}
    lenient |= {"decoder.message_bits": 16, "decoder.posterior_bits": 16}
    lenient |= {"decoder.overflow": "sticky"} if "decoder.sticky_limit" in known else {}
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
    """The ways to read the dumps, likeliest first.

    If the sets differ in LLR sign, each way is also tried with all LLRs in the first set's sign.
    """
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


def _verifications(
    runner: Runner, readings: list[_Reading], known: Values, work: float
) -> Iterator[tuple[Verification, _Reading]]:
    """The result of each search: the likeliest reading first, then a higher limit, then the others."""
    later = work * _SHARE_OF_LATER_SEARCHES
    for number, reading in enumerate(readings):
        try:
            attempt = Attempt(runner, reading.records, known, later if number else work)
        except InputError:
            if len(readings) == 1:
                raise
            continue
        yield (verification := attempt.run(later if number else work)), reading
        if number == 0 and attempt.evidence.counts is None and "decoder.iterations" not in known:
            attempt.evidence = replace(attempt.evidence, limit=LONG_LIMIT)
            yield attempt.run(later, verification.decoder.candidate), reading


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


def _with_alternatives(
    found: Identification, verification: Verification, runner: Runner
) -> Identification:
    assert verification.alternatives is not None
    answer, evidence = verification.decoder, verification.evidence
    if not (alternatives := verification.alternatives.of(answer)):
        return found
    changes = list(other_values(answer, alternatives, runner.lists))
    frames, ruled_out = find_deciding_frames(runner, found.scheme, answer, alternatives, evidence)
    # Include some of the original frames, so that the new set is enough on its own.
    given = evidence.llr.reshape(-1, found.scheme.n)
    earlier = fed_llr(found.scheme, given[:_EARLIER_FRAMES], answer.negated)
    notes = [f"the alternative settings were tested on {verification.studied} of the frames"]
    return replace(
        found,
        notes=found.notes + notes * (verification.studied < len(verification.by_frame)),
        undetermined=_listed(changes),
        separable=_listed(list(compress(changes, ruled_out))),
        inseparable=_listed(list(compress(changes, ~ruled_out))),
        deciding_frames=np.concatenate([frames, earlier]) if len(frames) else None,
    )


def _notes(verification: Verification, given: Scheme, words: list[Words]) -> list[str]:
    notes = [note for each in words for note in each.dump.notes]
    if verification.differences:
        notes += [f"perhaps misread: {each.dump.doubt}" for each in words if each.dump.doubt]
    if not isinstance(verification.evidence.dumped_columns, slice):
        notes.append("the posteriors are taken to be those of the information bits")
    theirs, ours = (scheme.arithmetic.input_sign < 0 for scheme in (verification.scheme, given))
    if verification.differences:
        return notes
    if verification.decoder.negated:
        notes.append(
            "the decoder was given the set's LLRs negated; vector sets of the new scheme have the "
            "sign that it expects, so feed their LLRs unchanged"
        )
    elif theirs != ours:
        notes.append(
            "the decoder expects LLRs of the opposite sign to the set's, so it was fed the wrong sign; "
            "vector sets of the new scheme have the sign that it expects"
        )
    return notes


def identify(
    vectors: VectorSet,
    sources: Sequence[Source],
    known: Values | None = None,
    effort: float = 1,
    further: Sequence[Dumped] = (),
) -> Identification:
    """Search for the settings under which the model reproduces these dumps from the set's LLRs.

    They must also reproduce the dumps of the `further` sets, and any that an earlier run stored in a
    set.
    """
    require_real(effort, "effort", 0.001, 1000)
    if vectors.scheme.decoder.alphabet != "binary":
        raise InputError(f"{vectors.folder} has a nonbinary code; allowed: a binary one")
    require_one_decoder([vectors, *(each.vectors for each in further)])
    dumped = [
        part for each in (Dumped(vectors, sources), *further) for part in with_probes_apart(each)
    ]
    known = _checked(vectors.scheme, known or {})
    runner, tried = Runner(vectors.scheme), []
    for verification, reading in _verifications(
        runner, list(_readings(dumped)), known, _WORK * effort
    ):
        tried.append((verification, reading))
        if not verification.differences:
            break
    if not tried:
        raise InputError("the dumps' numbers of iterations disagree; allowed: the same in each")
    verification, (records, words) = min(
        tried, key=lambda each: (not each[0].is_near, each[0].differences)
    )
    differences, sizes = Counter[str](), Counter[str]()
    for record, (_, outcome) in zip(records, verification.outcomes, strict=True):
        differences.update({tap: int(outcome.wrong[tap].sum()) for tap in record.taps})
        sizes.update({tap: values.size for tap, values in record.taps.items()})
    negated = verification.decoder.negated
    found = Identification(
        verification.scheme,
        dict(differences),
        dict(sizes),
        dict.fromkeys(sizes, "from an earlier run")
        | {tap: each.description for tap, each in words[::-1]},
        negated,
        _notes(verification, vectors.scheme, [each for _, each in words]),
        verification.profile,
        verification.is_near,
        records=[
            replace(each, llr=fed_llr(verification.scheme, each.llr, negated)) for each in records
        ],
    )
    if found.exact:
        return _with_alternatives(found, verification, runner)
    evidence, outcome = next(each for each in verification.outcomes if each[1].by_frame.any())
    return replace(found, parting=first_divergence(outcome, evidence))
