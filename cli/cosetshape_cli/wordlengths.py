"""cosetshape wordlengths"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from cosetshape_cli.options import (
    Json,
    Overrides,
    Scheduler,
    SchemeOrSet,
    Seed,
    WorkerCount,
    open_modes,
    open_scheme,
    open_workers,
    require_rate,
    require_search_target,
    scheme_file_path,
)
from cosetshape_cli.output import MISMATCH, announcing, print_json, print_table
from cosetshape_cli.points import swept_values

if TYPE_CHECKING:
    from cosetshape.measure.floor.estimate import FloorPoint
    from cosetshape.measure.floor.limit import FloorLimit
    from cosetshape.measure.losses import Case
    from cosetshape.optimize.wordlengths.front import Candidate, Study
    from cosetshape.optimize.wordlengths.report import CaseLoss, WordLengths


def _floor_content(point: "FloorPoint") -> dict[str, Any]:
    return {"fer_lower_estimate": point.fer, "interval": point.interval, "refusal": point.refusal}


def _floor_cell(point: "FloorPoint | None") -> str:
    if not point or not point.interval:
        return "refused" if point else "-"
    low, high = point.interval
    return f"{point.fer:.1e} ({low:.1e}..{high:.1e})"


def _limit(floor: float | None, snr_db: float | None) -> "FloorLimit | None":
    from cosetshape import InputError
    from cosetshape.measure.floor.limit import FloorLimit

    if floor is None and snr_db is None:
        return None
    if floor is None or snr_db is None:
        raise InputError("--floor and --floor-snr go together, as in --floor 1e-8 --floor-snr 18")
    return FloorLimit(require_rate("--floor", floor), snr_db)


def _content(candidate: "Candidate") -> dict[str, Any]:
    from cosetshape.support.settings import nested

    return {
        "memory_bits": candidate.memory_bits,
        "loss_db": asdict(candidate.loss),
        "floor_loss_db": candidate.floor_loss and asdict(candidate.floor_loss),
        **({"floor": _floor_content(candidate.deep_floor)} if candidate.deep_floor else {}),
        "settings": nested(candidate.scheme.settings.by_key()),
    }


def _print_candidates(heading: str, candidates: list["Candidate"]) -> None:
    def row(candidate: "Candidate") -> list[str]:
        demapper, decoder = candidate.scheme.settings.demapper, candidate.scheme.settings.decoder
        cells = [
            str(candidate.memory_bits),
            str(candidate.loss),
            candidate.scheme.decoder.rule.label,
            decoder.saturation,
            f"{demapper.sample_bits}.{demapper.sample_frac}",
            f"{demapper.llr_bits}.{demapper.llr_frac}",
            str(decoder.message_bits),
            str(decoder.posterior_bits),
        ]
        if candidate.floor_checked:
            cells.append(str(candidate.floor_loss or "not reached"))
        if estimated:
            cells.append(_floor_cell(candidate.deep_floor))
        return cells

    estimated = any(candidate.deep_floor for candidate in candidates)
    if candidates:
        print(f"\n{heading}")
        header = [
            "memory bits",
            "loss (dB)",
            "rule",
            "store",
            "sample",
            "LLR",
            "message",
            "posterior",
        ]
        if candidates[0].floor_checked:
            header.append("loss at FER/10")
        if estimated:
            header.append("floor, lower estimate")
        print_table(header, map(row, candidates))


def _study_content(study: "Study") -> dict[str, Any]:
    return {
        "reference_snr_db": asdict(study.reference_snr),
        "front": list(map(_content, study.front)),
        "rejected": list(map(_content, study.rejected)),
        "pick": study.pick and _content(study.pick),
    }


def _cases_content(found: "WordLengths") -> dict[str, Any]:
    from cosetshape.optimize.wordlengths.designs import formats_of, memory_bits
    from cosetshape.support.settings import nested

    def named(case: "Case") -> dict[str, Any]:
        return {"mode": case.scheme.mode or None, "corner": case.corner, "fer": case.fer}

    def figures(each: "CaseLoss") -> dict[str, Any]:
        levels = {"reference_snr_db": each.reference_snr, "loss_db": each.loss}
        return named(each.case) | {key: level and asdict(level) for key, level in levels.items()}

    pick = None
    if found.pick and found.worst:
        pick = {"memory_bits": memory_bits(found.largest_mode), **figures(found.worst)}
        pick["settings"] = nested(formats_of(found.largest_mode))
    return {
        "pick": pick,
        "cases": list(map(figures, [*found.losses, *found.floor_losses])),
        "set_by": {name: named(case) for name, case in found.limits.items()},
    }


def _print_study(
    found: "WordLengths", study: "Study", limit: "FloorLimit | None", path: Path
) -> None:
    from cosetshape.optimize.wordlengths.report import reference_text

    print(f"Floating-point BP reaches FER {found.fer:g} at {study.reference_snr} dB.")
    print(f"The reference is {reference_text(found.given[0])}.")
    _print_candidates("Pareto front (formats are bits.fractional bits)", study.front)
    _print_candidates("Within the loss, but with a floor", study.rejected)
    _print_candidates(f"Pick, written to {path}", [study.pick] if study.pick else [])
    if not study.pick and limit and any(each.deep_floor for each in study.rejected):
        print(f"\nNo design is surely below FER {limit.fer:g} at {limit.snr_db:g} dB.")
    elif not study.pick:
        print(f"\nNo design is surely within {found.max_loss:g} dB; raise --max-loss or --errors.")


def wordlengths(
    scheme: SchemeOrSet,
    fer: Annotated[float, Option(help="The FER at which loss is measured.")] = 1e-3,
    max_loss: Annotated[
        float, Option(metavar="DB", help="The largest loss allowed against floating-point BP.")
    ] = 0.1,
    errors: Annotated[
        int, Option(help="Frame errors to count for each loss. More give a narrower interval.")
    ] = 500,
    sweep: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B",
            help="Corners at which the loss must hold too, such as frontend.gain_error_db=-0.5,0.5. "
            "May be repeated.",
        ),
    ] = None,
    floor: Annotated[
        float | None,
        Option(
            metavar="RATE", help="The highest FER allowed at --floor-snr, as `floor` estimates it."
        ),
    ] = None,
    floor_snr: Annotated[float | None, Option(metavar="DB", help="Es/N0 for --floor.")] = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.toml",
            help="Where to write the chosen scheme.",
            show_default="build/SCHEME-wordlengths.toml",
        ),
    ] = None,
    report: Annotated[
        Path | None,
        Option(
            metavar="FILE.md",
            help="Where to write the report.",
            show_default="beside the scheme, as NAME-report.md",
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Find the word lengths that need the least memory within a loss, and check for an error floor."""
    from cosetshape import InputError
    from cosetshape.optimize.wordlengths.report import reference_text
    from cosetshape.optimize.wordlengths.search import Target, WordLengthSearch
    from cosetshape.scheme.found_files import claim_report, save_found, save_report
    from cosetshape.support.files import locked

    loaded = open_modes(scheme, overrides) or open_scheme(scheme, overrides)
    require_search_target(fer, errors, seed)
    if not 0 < max_loss <= 1.5:
        raise InputError(f"--max-loss = {max_loss:g}; allowed: above 0 and up to 1.5 dB")
    limit, target = _limit(floor, floor_snr), Target(fer, max_loss, errors, seed)
    search = WordLengthSearch(loaded, target, swept_values(sweep or []), limit)
    path = scheme_file_path(out, loaded, "wordlengths")
    if (report := report or path.with_name(f"{path.stem}-report.md")).resolve() == path.resolve():
        raise InputError(f"--report and --out are both {path}; allowed: two files")
    claim_report(report, "wordlengths")
    # Taking the locks finds an unwritable place before the search, not after it.
    with (
        locked(path),
        locked(report),
        open_workers(workers, scheduler) as pool,
        announcing() as announce,
    ):
        found = search.run(pool, announce)
        if found.pick:
            save_found(found.pick, path, "wordlengths")
            save_report(found.report, report, "wordlengths")
    if json:
        content = _study_content(found.study) if found.study else _cases_content(found)
        written = {"out": found.pick and path, "report": found.pick and report}
        print_json(content | written | {"reference": reference_text(found.given[0])})
    else:
        if found.study:
            _print_study(found, found.study, limit, path)
        else:
            print(found.report + f"\nPick, written to {path}" * bool(found.pick))
        if found.pick:
            print(f"Report, written to {report}")
    raise Exit(0 if found.pick else MISMATCH)
