"""cosetshape list"""

import textwrap
from typing import Annotated, Any

from typer import Argument

from cosetshape_cli.options import Json, parse_names
from cosetshape_cli.output import print_facts, print_json

_WIDTH = 88


def _presets() -> list[dict[str, Any]]:
    from cosetshape.modem.pam import PamSettings
    from cosetshape.scheme.loading import load_settings
    from cosetshape.scheme.presets import PRESETS

    return [
        {
            "name": name,
            "code": settings.code.name,
            "modulation": settings.of(PamSettings).label
            if settings.modulation.constellation == "qam"
            else settings.modulation.constellation,
            "shaping": settings.shaping.code
            if settings.shaping.method == "coset"
            else settings.shaping.method,
            "decoder": settings.decoder.algorithm,
        }
        for name, settings, _ in map(load_settings, PRESETS)
    ]


def _sets() -> list[dict[str, Any]]:
    from cosetshape.scheme.mode_sets import MODE_SETS

    return [{"name": name, "modes": len(each.modes)} for name, each in MODE_SETS.items()]


def _codes() -> list[dict[str, Any]]:
    from cosetshape.codes.families.registry import CODE_FAMILIES

    return [
        {"name": name, "family": family}
        for family, kind in CODE_FAMILIES.items()
        if kind.stands_alone
        for name in kind.names
    ]


def _profiles() -> list[dict[str, Any]]:
    from cosetshape.scheme.profiles import PROFILES

    return [
        {"name": name, "description": each.description, "run_against": each.run_against or None}
        for name, each in PROFILES.items()
    ]


def _print_presets(presets: list[dict[str, Any]]) -> None:
    print("Presets")
    line = "{code}, {modulation}, shaping {shaping}, {decoder} decoder"
    print_facts({f"  {each['name']}": line.format(**each) for each in presets})


def _print_sets(sets: list[dict[str, Any]]) -> None:
    print("Mode sets. SET:MODE is one of their modes, by number or name.")
    print_facts({f"  {each['name']}": f"{each['modes']} modes" for each in sets})


def _print_codes(codes: list[dict[str, Any]]) -> None:
    print("Codes, for code.name. Each name is also a scheme: that code with unshaped BPSK.")
    width = max(len(each["family"]) for each in codes)
    for family in dict.fromkeys(each["family"] for each in codes):
        names = " ".join(each["name"] for each in codes if each["family"] == family)
        lines = textwrap.wrap(names, _WIDTH, break_on_hyphens=False)
        print(f"  {family:{width}}  " + f"\n  {'':{width}}  ".join(lines))


def _print_profiles(profiles: list[dict[str, Any]]) -> None:
    print("Decoder profiles, for --set profile=NAME")
    width = max(len(each["name"]) for each in profiles)
    for each in profiles:
        version = each["run_against"]
        proof = f"run against {version}" if version else "never run against the decoder itself"
        print(f"  {each['name']:{width}}  {each['description']}\n  {'':{width}}  {proof}")


_SECTIONS = {
    "presets": (_presets, _print_presets),
    "sets": (_sets, _print_sets),
    "codes": (_codes, _print_codes),
    "profiles": (_profiles, _print_profiles),
}


def listing(
    what: Annotated[
        str | None,
        Argument(metavar="WHAT", help="presets, sets, codes or profiles.", show_default="all"),
    ] = None,
    json: Json = False,
) -> None:
    """Show the presets, the mode sets, the codes and the decoder profiles."""
    wanted = parse_names("list", what, list(_SECTIONS)) if what else _SECTIONS
    content = {name: gather() for name, (gather, _) in _SECTIONS.items() if name in wanted}
    if json:
        print_json(content)
        return
    for number, (name, entries) in enumerate(content.items()):
        if number:
            print()
        _SECTIONS[name][1](entries)
