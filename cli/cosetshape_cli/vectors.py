"""cosetshape vectors"""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from cosetshape_cli.options import (
    BUILD,
    Compared,
    Json,
    Overrides,
    SchemeOrSet,
    Seed,
    SetSnr,
    open_modes,
    open_scheme,
    parse_names,
    parse_snr,
    snr_of_each,
    split_names,
    was_typed,
)
from cosetshape_cli.output import note, print_json

if TYPE_CHECKING:
    from cosetshape import Scheme, VectorSet
    from cosetshape.vectors.given.frames import Given
    from cosetshape.vectors.mode_writer import ModeAim
    from cosetshape.vectors.writer import Export


def _exports(
    scheme: "Scheme", lists: list[str], kind: str | None, prefix: str | None, first: str
) -> list["Export"]:
    """The exporters that `--emit` asks for. `first` is the tap at which the set starts."""
    from cosetshape import InputError
    from cosetshape.vectors.exports import TABLE_EXPORTS, exports_by_name

    known = exports_by_name(prefix)
    names = parse_names("--emit", ",".join(lists), ["bench", *known, "all"]) if lists else set()
    if prefix and not names & {"bench", "sv", "vhdl", "c", "all"}:
        raise InputError("--prefix applies only to exports; add --emit bench, sv, vhdl or c")
    if "all" in names:
        has_table = first != "llr" and scheme.demapping.has_table
        names |= {name for name in known if has_table or name not in TABLE_EXPORTS}
    exports = [export for name, export in known.items() if name in names]
    if names & {"bench", "all"}:
        from cosetshape_cosim.standalone.writer import standalone_bench
        from cosetshape_hdl.catalog import make_core
        from cosetshape_hdl.shaping.registry import has_selector

        shapes = has_selector(scheme) and first == "message"
        core = make_core(kind or ("selector" if shapes else "deshaper"), scheme)
        exports.append(partial(standalone_bench, core, prefix=prefix))
    elif kind:
        raise InputError("--core chooses the core of an exported bench; add --emit bench")
    return exports


def _print_input_notes(
    scheme: "Scheme", given: "Given", snr: float | None, seeded: bool, weighed: bool
) -> None:
    from cosetshape.vectors.given.advice import decoding_advice

    advice = decoding_advice(scheme, given, scheme.design_snr_db if snr is None else snr)
    for text in filter(None, (*given.notes, advice)):
        note(f"note: {given.file}: {text}")
    if given.saturated:
        values = len(given.words) * given.layout.length
        note(f"note: {given.saturated} of the {values} values in {given.file} saturated")
    if seeded and given.tap != "message":
        note("note: --seed has no effect, since nothing is random")
    if snr is not None and given.tap == "llr":
        note("note: --snr has no effect, since the LLRs are given")
    if snr is None and given.tap == "samples" and scheme.demapping.depends_on_noise and not weighed:
        note("note: the demapper assumes the design SNR; give the SNR of your samples with --snr")


def _how_read(given: "Given") -> str:
    if given.saturated is not None:
        return f"real values, quantized; {given.saturated} saturated"
    return "bits" if given.tap == "message" else "raw words"


def _print_mode_set(written: "VectorSet", aimed: "ModeAim | None", json: bool) -> None:
    manifest, used = written.manifest, len(set(written.words("mode")))
    if used < len(manifest["modes"]):
        note(f"note: {written.frames} frames reach {used} of the {len(manifest['modes'])} modes")
    grades = {core: aimed.grade(core) for core in aimed.aim.views} if aimed else {}
    if json:
        graded = (
            {"grades": {core: each.as_json() for core, each in grades.items()}} if aimed else {}
        )
        print_json({"out": written.folder, **manifest, **graded})
        return
    for core, grade in grades.items():
        print(f"{core}: {grade.summary()}")
    kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(written.kinds).items())
    print(f"{written.folder}: {len(manifest['taps'])} taps of {used} modes; frames: {kinds}")


def vectors(
    context: Context,
    scheme: SchemeOrSet,
    snr_text: SetSnr = None,
    frames: Annotated[
        int, Option(help="The number of random frames. A mode set gets enough for every mode.")
    ] = 8,
    seed: Seed = 0,
    messages: Annotated[
        Path | None, Option(metavar="FILE", help="Your own messages, instead of random frames.")
    ] = None,
    samples: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own samples. The set omits the earlier stages."),
    ] = None,
    gains: Annotated[
        Path | None,
        Option(metavar="FILE", help="The channel's gain for each of your samples or QAM symbols."),
    ] = None,
    weights: Annotated[
        Path | None,
        Option(metavar="FILE", help="Like --gains, but the linear demapper's raw weights."),
    ] = None,
    equalize: Annotated[
        bool, Option("--equalize", help="Divide your samples by their gains first.")
    ] = False,
    llr: Annotated[
        Path | None, Option(metavar="FILE", help="Your own LLRs. The set omits the earlier stages.")
    ] = None,
    read_as: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Your file's number format: real, int, hex, bin, bits, "
            "or a binary type such as f32 or ci16.",
            show_default="detected; required if ambiguous",
        ),
    ] = None,
    layout: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="What a frame of your file holds under rate matching. "
            "For LLRs: codeword, buffer or sent. For messages: message or filled.",
            show_default="detected from the length; required if ambiguous",
        ),
    ] = None,
    scale: Annotated[
        float | None,
        Option(metavar="FACTOR", help="Multiply your samples or LLRs by this before quantizing."),
    ] = None,
    directed: Annotated[
        bool, Option("--directed", help="Add corner cases, and frames that expose listed faults.")
    ] = False,
    compared: Compared = None,
    layers: Annotated[
        bool, Option("--layers", help="Add the decoder's state after every layer.")
    ] = False,
    emit: Annotated[
        list[str] | None,
        Option(
            metavar="A,B", help="Further files to write: bench, sv, vhdl, c, npz, coe, mif, or all."
        ),
    ] = None,
    prefix: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="A prefix for the names in the --emit files.",
            show_default="cosetshape",
        ),
    ] = None,
    kind: Annotated[
        str | None,
        Option(
            "--core",
            metavar="CORE",
            help="The core that --emit bench is for.",
            show_default="selector if shaped",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The output folder: new, empty, or an earlier set to replace.",
            show_default="build/vectors/SCHEME",
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Write golden vectors for every stage of the link."""
    from cosetshape.support.names import file_stem
    from cosetshape.vectors.given.frames import Reading
    from cosetshape.vectors.given.side import GivenSide
    from cosetshape.vectors.given.source import given_source
    from cosetshape.vectors.mode_writer import write_mode_set
    from cosetshape.vectors.writer import (
        directed_aim,
        directed_modes,
        refuse_for_mode_set,
        write_set,
    )

    sources, snr = {"message": messages, "samples": samples, "llr": llr}, parse_snr(snr_text)
    reading = Reading(read_as, layout, scale, GivenSide(gains, weights, equalize, snr))
    count = frames if was_typed(context, "frames") else None
    if modes := open_modes(scheme, overrides):
        options: dict[str, object] = {"messages": messages, "samples": samples, "llr": llr}
        options |= {"layers": layers, "emit": emit, "prefix": prefix}
        options |= {"core": kind} | dict.fromkeys(reading.options, True)
        refuse_for_mode_set({f"--{name}": value for name, value in options.items()})
        folder = out or BUILD / "vectors" / file_stem(modes[0].set_name)
        snrs_db, aimed = (
            snr_of_each(modes, snr_text),
            directed_modes(modes, directed, split_names(compared)),
        )
        _print_mode_set(write_mode_set(modes, folder, snrs_db, count, seed, aimed), aimed, json)
        return
    loaded = open_scheme(scheme, overrides)
    folder = out or BUILD / "vectors" / file_stem(loaded.name)
    given = given_source(loaded, sources, reading, count)
    exports = _exports(loaded, emit or [], kind, prefix, given.tap if given else "message")
    aim = directed_aim(loaded, directed, split_names(compared), layers)
    written = write_set(loaded, folder, snr, given or frames, seed, aim, layers, exports)
    grades = {core: aim.grade(core) for core in aim.views} if aim else {}
    if given:
        _print_input_notes(loaded, given, snr, was_typed(context, "seed"), bool(weights))
    manifest = written.manifest
    if json:
        graded = {"grades": {core: each.as_json() for core, each in grades.items()}} if aim else {}
        print_json({"out": folder, **manifest, **graded})
        return
    kinds = ", ".join(f"{case['frames']} {case['kind']}" for case in manifest["cases"])
    level = "" if manifest["snr_db"] is None else f" at {manifest['snr_db']:g} dB"
    if given:
        print(f"{given.file}: read as {_how_read(given)}")
    for core, grade in grades.items():
        print(f"{core}: {grade.summary()}")
    print(f"{folder}: {len(manifest['taps'])} taps{level}; frames: {kinds}")
    for name in manifest["files"]:
        print(folder / name)
