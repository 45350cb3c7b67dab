"""The library as a C programmer meets it: its warnings, its errors, its memory and its names."""

import re
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from c_models import PROGRAMS, SANITIZED, WARNINGS, must_run, run
from cosetshape.cmodel.plans import mode_plan
from cosetshape.cmodel.writer import LIBRARY

SET = """[[mode]]
name = 'say "cs_open"??/ é'
base = "M3"
[[mode]]
name = "plain"
code.name = "wifi-1296-1/2"
[[mode]]
name = "sphere"
base = "ess-648"
[[mode]]
name = "trellis"
base = "trellis-648"
"""


@pytest.fixture
def modes(cli):
    Path("set.toml").write_text(SET, "utf-8")
    return cs.load_modes("set.toml")


@pytest.mark.default_cases("cc-c99", "g++-c++11")
@pytest.mark.parametrize(
    ("compiler", "standard"),
    [("cc", "c99"), ("g++", "c++11"), ("g++", "c++20"), ("clang", "c99"), ("clang++", "c++17")],
)
def test_it_compiles_without_a_warning_and_passes_its_check(cli, modes, need, compiler, standard):
    need(compiler)
    assert cli("cmodel set.toml --out model").status == 0
    language = ["-x", "c++"] * ("++" in compiler)
    sources = *Path("model").glob("*.c"), "model/check/self_check.c"
    stricter = "-Wshadow", "-Wconversion"
    must_run(compiler, f"-std={standard}", "-O2", *WARNINGS, *stricter, *language, *sources)
    assert must_run("./a.out", "model/check/vectors").startswith("PASS")


def test_bad_arguments_give_their_error_codes(builder, modes):
    assert must_run(builder.build(modes, SANITIZED, PROGRAMS / "bad_arguments.c")) == "PASS\n"


def test_gains_are_checked_and_cannot_be_left_out(builder):
    formats = {"demapper.sample_bits": 5, "channel": {"gain_bits": 3, "gain_frac": 2}}
    link = {"modulation.constellation": "8psk", "channel.model": "rayleigh"}
    scheme = cs.load_scheme("wifi-648-2/3", link | formats)
    model, samples, llr = builder.library(scheme), *np.zeros((2, scheme.n), np.int16)
    assert model.call("demap", 0, samples, llr) == -5
    for last_pair, code in ((7, 7), 0), ((8, 8), -3), ((-1, -1), -3), ((1, 2), -3):
        gains = np.array([0] * (scheme.symbols - 2) + [*last_pair], np.int32)
        assert model.call("demap_weighted", 0, samples, gains, llr) == code


def test_only_opening_allocates_and_it_leaks_nothing_when_that_fails(builder, modes):
    program = builder.build(modes, SANITIZED, PROGRAMS / "allocations.c", "-Wl,--wrap=calloc")
    assert must_run(program) == "PASS\n"


def test_two_models_link_into_one_program_and_have_no_global_state(cli, need):
    need("nm")
    assert (
        cli("cmodel M3 --out one").status
        == cli("cmodel ess-648 --prefix fast --out two").status
        == 0
    )
    must_run("cc", "-std=c99", "-fno-pie", "-c", *Path().glob("[ot]*/*.c"))
    symbols = [line.split()[-2:] for line in must_run("nm", "-A", *Path().glob("*.o")).splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtRrU")
    outside = {name for kind, name in symbols if kind.isupper() and not re.match("cs_|fast_", name)}
    assert outside - {"__stack_chk_fail"} == {"calloc", "free", "memcpy", "memset", "strcmp"}
    must_run(
        "cc",
        "-std=c99",
        "-no-pie",
        "-I.",
        *WARNINGS,
        PROGRAMS / "two_models.c",
        *Path().glob("*.o"),
    )
    sent = [cs.transmit(cs.load_scheme(name), [1] * 432).symbols[:40] for name in ("M3", "ess-648")]
    assert must_run("./a.out").splitlines() == [f"{a} {b}" for a, b in zip(*sent, strict=True)]


def test_a_prefix_leaves_the_names_of_modes_alone(cli, modes):
    assert cli("cmodel set.toml --prefix other --out model").status == 0
    main = "int main(void) { other_sizes s; other_get_sizes(0, &s); return puts(s.name) < 0; }\n"
    Path("main.c").write_text(f'#include <stdio.h>\n#include "model/other_model.h"\n{main}')
    must_run("cc", "-std=c99", *WARNINGS, "main.c", *Path("model").glob("*.c"))
    assert must_run("./a.out") == modes[0].mode + "\n"


def test_the_tables_list_each_structs_fields_in_their_declared_order():
    text = "".join(path.read_text() for path in LIBRARY.glob("*.h"))
    structs = re.findall(
        r"typedef struct \{(.*?)\} (\w+);", re.sub(r"(?s)/\*.*?\*/", "", text), re.S
    )
    declared = {name: re.findall(r"(\w+) \*?(\w+);", body) for body, name in structs}

    def check(struct, value):
        fields = value._asdict() if hasattr(value, "_asdict") else value
        assert list(fields) == [name for _, name in declared[struct]]
        for kind, name in declared[struct]:
            if kind in declared and kind != "cs_list":
                check(kind, fields[name])

    for name in "M1", "M3", "trellis-648", "ess-648":
        check("cs_plan", mode_plan(cs.load_scheme(name), 15))


def test_the_self_check_fails_on_a_wrong_word_of_any_tap(builder, cli):
    settings = {"decoder.iterations": 2, "code.sent_bits": 660, "channel.model": "rayleigh"}
    scheme = cs.load_scheme("trellis-648", settings)
    program, vectors = (
        builder.self_check(scheme),
        cs.write_vectors(scheme, "set", frames=2, layers=True),
    )
    assert must_run(program, "set").startswith("PASS: 2 frames")
    for name in vectors.manifest["taps"]:
        file = Path(f"set/{name}.hex")
        *lines, last = file.read_text().splitlines()
        wrong = f"{int(last, 16) ^ 1 << vectors.manifest['taps'][name]['width'] - 1:0{len(last)}x}"
        for ending, statuses in ([wrong], {1}), ([], {2}), ([last, last], {2}), ([f"{last}0"], {2}):
            file.write_text("\n".join([*lines, *ending]) + "\n")
            assert run(program, "set").returncode in statuses, (name, ending)
        file.write_bytes("\r\n".join([*lines, last]).upper().encode())
    assert must_run(program, "set").startswith("PASS: 2 frames")
    assert "not a vector set" in run(program, "nowhere").stderr


def test_the_self_check_takes_sets_of_your_own_data(builder, cli):
    scheme = cs.load_scheme("M3")
    program, frames = builder.self_check(scheme), cs.simulate(scheme, 14, 3)
    for given in {"llr": frames.llr}, {"samples": frames.samples}:
        cs.write_vectors(scheme, "set", **given)
        assert must_run(program, "set").startswith("PASS: 3 frames")
    cs.write_vectors(scheme, "set", snr_db=12)
    assert "demapper_table" in run(program, "set").stdout
