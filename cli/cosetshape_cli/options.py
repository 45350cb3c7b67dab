"""Arguments that several commands share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from cosetshape_cli.output import note

if TYPE_CHECKING:
    from cosetshape import Scheme, VectorSet
    from cosetshape.measure.workers import Workers

SchemeName = Annotated[
    str, Argument(metavar="SCHEME", help="A preset such as M3, a code's name, or a TOML file.")
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override one setting. May be repeated."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Compared = Annotated[
    list[str] | None,
    Option(
        metavar="TAP,TAP",
        help="The taps that your bench compares, such as decoded,converged.",
        show_default="all the taps of each core",
    ),
]
Seed = Annotated[int, Option(help="Seed of all random choices.")]
SetSnr = Annotated[
    str | None,
    Option(
        "--snr",
        metavar="DB",
        help="Es/N0 in dB. For a mode set, one with a sign counts from each mode's design SNR.",
        show_default="the design SNR",
    ),
]
SchemeOrSet = Annotated[
    str, Argument(metavar="SCHEME", help="A preset, a code's name, a mode set or a TOML file.")
]
CoreName = Annotated[
    str,
    Option(
        "--core",
        metavar="CORE",
        help="The core: selector, shaper, transmitter, deshaper, demapper, decoder or receiver.",
    ),
]
Lanes = Annotated[
    int | None,
    Option(
        help="Candidates that the selector tries per cycle, a power of two.",
        show_default="depends on the core",
    ),
]
Arch = Annotated[
    str | None,
    Option(metavar="NAME", help="Selector architecture: walsh or direct.", show_default="walsh"),
]
Symbols = Annotated[
    str | None,
    Option(
        metavar="FORMAT",
        help="The transmitter's output per beat: iq (a QAM symbol) or pam (a PAM symbol).",
        show_default="iq; pam for BPSK",
    ),
]
Words = Annotated[int | None, Option(help="LLRs per input beat of the decoder.", show_default="1")]
Posteriors = Annotated[
    bool | None,
    Option("--posteriors", help="Make the decoder output the whole codeword and its posteriors."),
]
Engines = Annotated[
    int | None, Option(help="ESS engines that take blocks in turn.", show_default="1")
]
Iq = Annotated[bool | None, Option("--iq", help="Make the receiver take I and Q in one beat.")]
WorkerCount = Annotated[
    int | None, Option("--workers", help="The number of local threads.", show_default="all cores")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
BUILD = Path("build")


def was_typed(context: Context, option: str) -> bool:
    source = context.get_parameter_source(option)
    return source is not None and source.name != "DEFAULT"


def split_assignment(option: str, text: str) -> tuple[str, str]:
    from cosetshape import InputError
    from cosetshape.scheme.shorthands import known_key_or_shorthand

    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option} {text!r}; allowed: KEY=VALUE, such as decoder.iterations=20")
    return known_key_or_shorthand(key), value


def parse_names(option: str, text: str, known: Sequence[str]) -> set[str]:
    """Parse a comma-separated list of `known` names, in any letter case."""
    from cosetshape import InputError

    names = {name.strip().lower() for name in text.split(",")}
    if unknown := names.difference(known):
        raise InputError(f"{option} {min(unknown)!r}; allowed: {', '.join(known)}")
    return names


def split_names(lists: list[str] | None) -> list[str]:
    return [name.strip().lower() for names in lists or () for name in names.split(",")]


def parse_overrides(overrides: list[str] | None) -> dict[str, Any]:
    from cosetshape.support.settings import parse_value

    pairs = (split_assignment("--set", text) for text in overrides or ())
    return {
        key: value if key in ("code.file", "channel.file", "demapper.table") else parse_value(value)
        for key, value in pairs
    }


def open_scheme(name: str, overrides: list[str] | None, any_link: bool = False) -> "Scheme":
    """Load a scheme, and tell the user what is unusual about it.

    A reference link, which has only floating point, is refused unless `any_link` is true.
    """
    from cosetshape import load_scheme

    scheme = load_scheme(name, parse_overrides(overrides))
    if not any_link:
        scheme.refuse_reference_link()
    for text in scheme.notes:
        note(f"note: {text}")
    return scheme


def open_modes(name: str, overrides: list[str] | None) -> list["Scheme"] | None:
    """Load a mode set, and print its notes once. None if the name is that of one scheme."""
    from cosetshape.scheme.loading import is_mode_set, load_modes

    if not is_mode_set(name):
        return None
    modes = load_modes(name, parse_overrides(overrides))
    for text in dict.fromkeys(text for scheme in modes for text in scheme.notes):
        note(f"note: {text}")
    return modes


def open_either(name: str, overrides: list[str] | None) -> "Scheme | list[Scheme]":
    return open_modes(name, overrides) or open_scheme(name, overrides)


def snrs_for(scheme: "Scheme | list[Scheme]", text: str | None) -> list[float] | None:
    """The SNR of one scheme, or that of each mode. None if none was given."""
    if (snr_db := parse_snr(text)) is None:
        return None
    return snr_of_each(scheme, text) if isinstance(scheme, list) else [snr_db]


def has_sign(text: str) -> bool:
    """Whether an SNR for a mode set counts from each mode's design SNR."""
    return text.strip().startswith(("+", "-"))


def parse_snr(text: str | None) -> float | None:
    from cosetshape import InputError

    try:
        return None if text is None else float(text)
    except ValueError:
        raise InputError(f"--snr = {text!r}; allowed: a number of dB") from None


def snr_of_each(modes: Sequence["Scheme"], text: str | None) -> list[float]:
    level, is_relative = parse_snr(text) or 0.0, text is None or has_sign(text)
    return [level + scheme.design_snr_db * is_relative for scheme in modes]


def open_vectors(folder: Path) -> "VectorSet":
    """Read a vector set, and warn if a later correction of the model has made it wrong."""
    from cosetshape import read_vectors

    vectors = read_vectors(folder)
    if vectors.outdated:
        note(f"warning: {folder} is wrong: it {vectors.outdated}; write it again")
    return vectors


def require_rate(option: str, value: float) -> float:
    from cosetshape import InputError

    if not 0 < value < 1:
        raise InputError(f"{option} = {value:g}; allowed: a rate between 0 and 1, such as 1e-3")
    return value


def require_search_target(fer: float, errors: int, seed: int) -> None:
    from cosetshape import InputError
    from cosetshape.randomness.streams import require_count

    if not 1e-9 <= require_rate("--fer", fer) <= 0.5:
        raise InputError(f"--fer = {fer:g}; allowed: 1e-9 to 0.5")
    require_count(errors, "errors", 10, 10**6)
    require_count(seed, "seed")


def scheme_file_path(out: Path | None, scheme: "Scheme | list[Scheme]", command: str) -> Path:
    """Where a search may write the scheme that it finds."""
    from cosetshape.scheme.found_files import claim_found
    from cosetshape.support.names import file_stem

    name = scheme[0].set_name if isinstance(scheme, list) else scheme.name
    return claim_found(out or BUILD / f"{file_stem(name)}-{command}.toml", command)


@contextmanager
def open_workers(count: int | None, scheduler: str | None) -> Iterator["Workers"]:
    from cosetshape import InputError
    from cosetshape.measure.workers import cluster_workers, local_workers

    if scheduler and count is not None:
        raise InputError("--workers and --scheduler are both given; allowed: one of them")
    with cluster_workers(scheduler) if scheduler else local_workers(count) as workers:
        if not workers.slots():
            note(f"waiting for a worker to join {scheduler}")
        yield workers
