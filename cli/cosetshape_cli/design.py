"""cosetshape design"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cosetshape_cli.options import (
    BUILD,
    Json,
    Overrides,
    Scheduler,
    Seed,
    WorkerCount,
    open_workers,
    parse_overrides,
    require_search_target,
)
from cosetshape_cli.output import announcing, print_json, print_table

if TYPE_CHECKING:
    from cosetshape import Scheme
    from cosetshape.optimize.design.search import Design

_FOLDER = BUILD / "design"
_BASELINES = "standard", "unshaped"
_Found = dict[str, "Design"]


def _best(found: _Found) -> str:
    return min(found, key=lambda name: found[name].snr_db.value)


def _content(name: str, found: _Found) -> dict[str, Any]:
    design, scheme = found[name], found[name].scheme
    gains = {
        f"gain_over_{other}_db": asdict(found[other].snr_db - design.snr_db)
        for other in _BASELINES
        if other in found and name not in (other, "standard")
    }
    return {
        "bits_per_symbol": scheme.bits_per_symbol,
        "settings": scheme.identity,
        "snr_db": asdict(design.snr_db),
        **gains,
        "peak_to_mean_db": design.peak_db,
        **design.cost._asdict(),
    }


def _code(scheme: "Scheme") -> str:
    sent = len(scheme.code.sent_positions)
    return f"{scheme.code.name} [{sent}, {scheme.code.k}]"


def _map(scheme: "Scheme") -> str:
    bit_map = scheme.settings.modulation.bit_map
    return bit_map if isinstance(bit_map, str) else "fitted"


def _print_tables(found: _Found, kinds: list[str], fer: float) -> None:
    def level(content: dict[str, Any], key: str) -> str:
        return "{value:.2f} ± {margin:.2f}".format(**content[key]) if key in content else ""

    links, results = [], []
    baselines = [other for other in _BASELINES if other in found]
    for name, design in found.items():
        scheme, content = design.scheme, _content(name, found)
        sizes = [f"{scheme.bits_per_symbol:.3f}", scheme.constellation.label, _code(scheme)]
        links.append([name, *sizes, _map(scheme), design.shaper])
        levels = [level(content, f"gain_over_{other}_db") for other in baselines]
        cost = [f"{design.cost.operations:.0f}", f"{design.cost.memory_bits:,}"]
        results.append([name, level(content, "snr_db"), *levels, f"{design.peak_db:.2f}", *cost])
    print_table(["link", "bits", "modulation", "code, as sent", "bit map", "shaper"], links)
    print()
    gains = [f"over {other}" for other in baselines]
    costs = ["peak/mean", "operations", "memory bits"]
    print_table(["link", f"SNR at FER {fer:g}", *gains, *costs], results)
    for name in (name for name in kinds if name not in found):
        print(f"No {name} link has this rate and reaches that FER.")
    print()


def _save(by_rate: dict[str, _Found], paths: dict[str, Path], as_sets: bool) -> dict[str, Path]:
    """Write each name's link, or with `as_sets` its modes. Return the files that have any."""
    from cosetshape.scheme.found_files import remove_found, save_found

    written = {}
    for name, path in paths.items():
        chosen = {rate: _best(found) if name == "best" else name for rate, found in by_rate.items()}
        modes = [
            replace(by_rate[rate][link].scheme, mode=f"{rate}-bits")
            for rate, link in chosen.items()
            if link in by_rate[rate]
        ]
        if modes:
            save_found(modes if as_sets else modes[0], path, "design")
            written[name] = path
        else:
            # An earlier design's file would pass for a part of this one.
            remove_found(path, "design")
    return written


def design(
    rates: Annotated[
        list[str],
        Argument(
            metavar="RATE...",
            help="Message bits a QAM symbol, such as 7.5 or 20/3. Several make mode sets.",
        ),
    ],
    code: Annotated[
        str,
        Option(
            metavar="FAMILY-LENGTH",
            help="The codes: wifi, nr or dvbs2, a length, or both, as in wifi-648 or nr-4000.",
        ),
    ] = "wifi-1944",
    channel: Annotated[
        str | None,
        Option(metavar="MODEL", help="Short for --set channel.model=MODEL.", show_default="awgn"),
    ] = None,
    fer: Annotated[float, Option(help="The FER at which links are compared.")] = 1e-2,
    max_qam: Annotated[int, Option(help="The largest QAM to try.")] = 4096,
    errors: Annotated[int, Option(help="Frame errors to count for each final measurement.")] = 400,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the scheme files.")] = _FOLDER,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Find the best link at a rate, unshaped and with each shaper, and write their scheme files."""
    from cosetshape.demapping.settings import default_sample_bits
    from cosetshape.optimize.design.families import family_named
    from cosetshape.optimize.design.request import Request, parse_rate, rate_text
    from cosetshape.optimize.design.search import Designer
    from cosetshape.scheme.found_files import claim_found
    from cosetshape.support.files import locked

    require_search_target(fer, errors, seed)
    wanted = {rate_text(rate): rate for rate in sorted(map(parse_rate, rates))}
    # The modes of a set share one sampler.
    shared = {"demapper.sample_bits": default_sample_bits(max_qam)} if len(wanted) > 1 else {}
    typed = parse_overrides([f"channel.model={channel}"] * bool(channel) + (overrides or []))
    request = Request(family_named(code), max_qam, shared | typed)
    for rate in wanted.values():
        request.require_rate(rate)
    kinds = list(request.kinds)
    names = "standard", *kinds, "best"
    paths = {name: claim_found(out / f"{name}.toml", "design") for name in names}
    by_rate: dict[str, _Found] = {}
    with locked(paths["best"]), open_workers(workers, scheduler) as pool:
        for text, rate in wanted.items():
            with announcing() as announce:
                by_rate[text] = Designer(request, fer, errors, seed, pool, announce).designs(rate)
            files = _save(by_rate, paths, as_sets=len(wanted) > 1)
            if not json:
                _print_tables(by_rate[text], kinds, fer)
    if json:
        results = [
            {"rate": float(wanted[text]), "links": {name: _content(name, found) for name in found}}
            for text, found in by_rate.items()
        ]
        print_json({"code": request.family.name, "fer": fer, "rates": results, "out": files})
        return
    print("Levels are in dB, with 95% intervals. Operations count for each PAM symbol.")
    print(f"Written to {out}: {', '.join(path.name for path in files.values())}")
