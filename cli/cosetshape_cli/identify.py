"""cosetshape identify"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from cosetshape_cli.compare import Clock, IgnoreSurplus, Ready, Valid
from cosetshape_cli.options import Json, open_vectors, parse_overrides
from cosetshape_cli.output import MISMATCH, note, print_facts, print_json

if TYPE_CHECKING:
    from cosetshape.identify.identification import Identification

_DEFAULT_FILE = Path("identified.toml")
_ALWAYS_SHOWN = "algorithm rule message_bits posterior_bits iterations early_stop".split()  # noqa: SIM905
_KEY_OF_RULE = {"offset-min-sum": "offset", "normalized-min-sum": "scale"}
_NOTHING_NEAR = """\
no decoder that was tried agrees with the dump better than any similar one would
check that the dump is of this set's LLRs, and in codeword order
a dump of layer_posterior or layer_messages shows the first edge that differs
frames that end within two or three iterations help too: try a set at a higher SNR"""


def _for_each_dump(option: str, given: list[str] | None, count: int) -> list[str | None]:
    """An option's value for each dump. It is given once for all or once for each; empty means none."""
    values = [value.strip() or None for value in given or [""]]
    if len(values) not in (1, count):
        from cosetshape import InputError

        raise InputError(
            f"{option} is given {len(values)} times; allowed: once, or once for each of {count} dumps"
        )
    return values * (count // len(values))


def _shown_settings(found: "Identification") -> dict[str, str]:
    from cosetshape.support.settings import format_value

    settings = found.settings
    names = [*_ALWAYS_SHOWN, _KEY_OF_RULE.get(settings["decoder.rule"])]
    names += ["saturation"] * (settings["decoder.algorithm"] == "layered")
    keys = {f"decoder.{name}" for name in names} | found.scheme.identity.keys()
    if settings["decoder.rule"] == "table-min-sum":
        keys |= {"decoder.thresholds", "decoder.values"}
    keys -= {"decoder.scale"} if "decoder.layer_scales" in settings else set()
    return {key: format_value(value) for key, value in settings.items() if key in keys}


def _print_divergence(parting: dict[str, Any]) -> None:
    place = ", ".join(
        f"{name} {parting[name]}"
        for name in ("frame", "codeword", "iteration", "layer", "position")
        if name in parting
    )
    print(f"{parting['tap']} differs in {place}: model {parting['model']}, dump {parting['dump']}")
    if edge := parting.get("edge"):
        print(
            f"model and dump diverge at{'' if parting['at_edge'] else ' or before'} "
            f"iteration {edge['iteration']}, layer {edge['layer']}, check {edge['check']}, "
            f"edge {edge['edge']} (position {edge['position']}), where the model has"
        )
        print(f"  q = {edge['q']}, of {' '.join(map(str, edge['check_q']))}")
        print(f"  minima = {', '.join(map(str, edge['minima']))}")
        print(f"  r = {edge['r']}, stored as {edge['stored']}")
    if not parting["traced"]:
        print("only a dump of layer_posterior or layer_messages shows the first edge that differs")


def _print_identification(found: "Identification", file: Path, frames: Path | None) -> None:
    counts = ", ".join(
        f"{found.differences[tap]} differences in {words} words of {tap} ({found.read_as[tap]})"
        for tap, words in found.words.items()
    )
    if not found.near:
        print(_NOTHING_NEAR)
        print(f"NOT EXACT, and nothing is near: {counts}; wrote a guess to {file}")
        return
    print_facts(_shown_settings(found))
    if found.profile:
        print(f"the arithmetic is that of profile = {found.profile}")
    if found.parting:
        _print_divergence(found.parting)
    if frames:
        print("these other values fit the dump too:")
        print_facts({f"  {key}": other for key, other in found.separable.items()})
        print(f"to decide, run your decoder on {frames / 'llr.hex'} and identify that dump")
    if found.inseparable:
        print("these other values fit the dump, and no frame that was tried rules them out:")
        print_facts({f"  {key}": other for key, other in found.inseparable.items()})
    print(f"{'EXACT' if found.exact else 'NOT EXACT, the nearest'}: {counts}; wrote {file}")


def _each(metavar: str, text: str, default: str | bool = False) -> Any:
    return Option(
        metavar=metavar, help=f"{text} Once, or once for each dump.", show_default=default
    )


def identify(
    folder: Annotated[Path, Argument(metavar="DIR", help="The vector set whose LLRs you decoded.")],
    dumps: Annotated[
        list[Path],
        Argument(
            metavar="DUMP...",
            help="Your decoder's output for those LLRs. Further sets may follow, each with its dumps.",
        ),
    ],
    tap: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="What each dump holds, in order: posterior, layer_posterior, layer_messages, "
            "decoded, codeword, iterations or converged.",
            show_default="the dump's name, or else posterior",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.toml", help="Where to write the scheme.", show_default=str(_DEFAULT_FILE)
        ),
    ] = None,
    known: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A setting that you know. May be repeated."),
    ] = None,
    effort: Annotated[
        float, Option(metavar="FACTOR", help="Multiplies the search's work budget.")
    ] = 1,
    width: Annotated[
        int | None,
        Option(
            metavar="BITS",
            help="The width of two's-complement posteriors or messages.",
            show_default="that of the largest word",
        ),
    ] = None,
    radix: Annotated[
        list[str] | None, _each("NAME", "hex, dec or bin.", "told from the dump")
    ] = None,
    column: Annotated[
        list[str] | None, _each("NAME", "A table's column, or a name in a log.")
    ] = None,
    signal: Annotated[
        list[str] | None, _each("NAME", "A VCD's signal, or some bits of it.")
    ] = None,
    valid: Valid = None,
    ready: Ready = None,
    clock: Clock = None,
    ignore_surplus: IgnoreSurplus = False,
    json: Json = False,
) -> None:
    """Find the settings under which the model gives your decoder's dump, and write the scheme."""
    from cosetshape import InputError
    from cosetshape.identify.evidence.probes import TAPS
    from cosetshape.identify.evidence.reading import Source
    from cosetshape.identify.evidence.records import Dumped
    from cosetshape.identify.identification import identify as search
    from cosetshape.identify.saving import free_name, save
    from cosetshape.io.dumps.selection import Selection
    from cosetshape.scheme.found_files import claim_found
    from cosetshape.vectors.manifest import FILE_NAME

    is_set = [(path / FILE_NAME).is_file() for path in dumps]
    files = [path for path, opens in zip(dumps, is_set, strict=True) if not opens]
    taps = tap and [name for names in tap for name in names.lower().split(",")]
    given = {"--tap": taps, "--radix": radix, "--column": column, "--signal": signal}
    options = (_for_each_dump(option, values, len(files) or 1) for option, values in given.items())
    sources = (
        Source(
            dump,
            name
            or (
                stem if (stem := dump.stem.lower()).removeprefix("probe_") in TAPS else "posterior"
            ),
            base and base.lower(),
            width,
            Selection(its_column, its_signal, valid, ready, clock),
            ignore_surplus,
        )
        for dump, name, base, its_column, its_signal in zip(files, *options, strict=True)
    )
    sets: list[tuple[Path, list[Source]]] = [(folder, [])]
    for path, opens in zip(dumps, is_set, strict=True):
        if opens:
            sets.append((path, []))
        else:
            sets[-1][1].append(next(sources))
    for path in (path for path, own in sets if not own):
        raise InputError(f"no dump follows the set {path}; allowed: DIR DUMP... for each set")
    if out:
        claim_found(out, "identify")
    first, *further = (Dumped(open_vectors(path), own) for path, own in sets)
    found = search(*first, parse_overrides(known), effort, further)
    file = out or free_name(_DEFAULT_FILE)
    frames = save(found, file)
    for text in found.notes:
        note(f"note: {text}")
    if json:
        names = (
            "exact near settings profile llr_negated differences words read_as parting undetermined"
        )
        content = {name: getattr(found, name) for name in [*names.split(), "inseparable", "notes"]}
        print_json(content | {"scheme_file": file, "frames_folder": frames})
    else:
        _print_identification(found, file, frames)
    raise Exit(0 if found.exact else MISMATCH)
