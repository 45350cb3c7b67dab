"""`cosetshape cmodel`, and what its Makefile runs."""

import os
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from c_models import PROGRAMS, must_run, run
from cosetshape.cmodel.writer import LIBRARY
from cosetshape.scheme.presets import PRESETS
from helpers import COMMAND, ROOT, build_with_verilator, small_qc_scheme
from mutants import MUTANTS, mutated_environment

TOOLS = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
TWO = """demapper.method = "linear"
[[mode]]
name = "shaped"
base = "M3"
[[mode]]
name = "long"
code.name = "wifi-1296-1/2"
modulation.qam = 16
"""


def make(*arguments, env=TOOLS):
    return run("make", "-j2", "-C", "model", *arguments, env=env)


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.default_cases("M3")
@pytest.mark.parametrize(
    "name", [*PRESETS, "wifi-modes", "nr", "wifi-ppdu-3/4", "dvbs2-64800-3/4", "dvbs2-16200-1/2"]
)
def test_a_built_in_scheme_passes_its_check_or_is_refused_by_name(cli, name):
    result = cli(f"cmodel {name} --out model")
    if name in ("wifi-modes", "nr") or name.startswith(
        ("M", "plain", "trellis", "ess", "wifi", "dvb")
    ):
        assert result.status == 0
    if result.status:
        assert (result.status, "allowed" in result.err, Path("model").exists()) == (2, True, False)
    else:
        assert "PASS" in make().stdout


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("ccdm-648", "shaping.method = ccdm; allowed for the C model"),
        (
            "M3 --set decoder.arithmetic=float",
            "decoder.arithmetic = 'float'; allowed for the C model",
        ),
        ("S1", "decoder.algorithm = 'osd'; allowed for the C model"),
        ("M1 --set decoder.algorithm=retrying", "'retrying'; allowed for the C model"),
        ("set.toml", "mode long: shaping.method = ccdm"),
        ("M3 --prefix 9x", "--prefix '9x'"),
        ("M3 --prefix=", "--prefix ''"),
        ("M3 --snr 1e9", "snr"),
    ],
)
def test_what_it_does_not_cover_is_refused_by_name(cli, arguments, named):
    Path("set.toml").write_text(TWO + 'shaping.method = "ccdm"\n')
    result = cli(f"cmodel {arguments} --out model")
    assert (result.status, named in result.err, Path("model").exists()) == (2, True, False)


def test_a_model_replaces_an_earlier_one_but_never_an_edited_file(cli):
    assert cli("cmodel M3 --prefix old --out model").status == 0
    assert "PASS" in make("CFLAGS=-O0").stdout
    assert cli("cmodel M1 --snr 12 --out model").status == 0
    assert not list(Path("model").glob("*/old_*.sv")) + list(Path("model").glob("old_*"))
    assert "PASS" in make("CFLAGS=-O0").stdout
    assert cs.load_scheme("model/scheme.toml").identity == cs.load_scheme("M1").identity
    for name in "dpi/scoreboard_tb.sv", "check/notes.txt":
        with Path("model", name).open("a") as file:
            file.write("// mine\n")
        before, result = files_in("model"), cli("cmodel M3 --out model")
        assert (result.status, name in result.err, files_in("model")) == (2, True, before)
        assert cli("cmodel M3 --out model --force").status == 0
    assert Path("model/check/notes.txt").read_text() == "// mine\n"


def test_the_same_scheme_gives_the_same_files(cli):
    cli("cmodel trellis-648 --out model")
    first = files_in("model")
    shutil.rmtree("model")
    cli("cmodel trellis-648 --out model")
    assert files_in("model") == first


def small_decoder_settings(mutant):
    words = MUTANTS[mutant][0].split()
    return [word for at, word in enumerate(words) if "--set" in words[max(at - 1, 0) : at + 1]]


DECODER_MUTANTS = [
    name
    for name, (options, file, *_) in MUTANTS.items()
    if "--core decoder" in options
    and file.startswith(("decoder/lanes", "decoder/edges", "decoder/mess"))
]


def test_the_scoreboard_passes_our_decoder_and_fails_a_mutant(cli):
    mutant = "decoder: symmetric messages"
    environment = mutated_environment(mutant, Path.cwd()) | {"PATH": TOOLS["PATH"]}
    assert cli("cmodel M3 --out model", *small_decoder_settings(mutant)).status == 0
    assert "PASS: 200 frames" in make("scoreboard").stdout
    shutil.rmtree("model/build/rtl")
    result = make("scoreboard", env=environment)
    assert (result.returncode, "FAIL: seed 1, frame" in result.stdout) == (2, True)


@pytest.mark.evidence
@pytest.mark.parametrize("mutant", DECODER_MUTANTS)
def test_the_scoreboard_fails_each_mutant_of_the_decoders_arithmetic(cli, mutant):
    environment = mutated_environment(mutant, Path.cwd()) | {"PATH": TOOLS["PATH"]}
    assert cli("cmodel M3 --out model", *small_decoder_settings(mutant)).status == 0
    assert "FAIL: seed 1, frame" in make("scoreboard", env=environment).stdout


@pytest.mark.evidence
@pytest.mark.parametrize("settings", ["M3", "M1 --set decoder.llr_sign=opposite --prefix mine"])
def test_the_scoreboard_passes_a_wifi_decoder(cli, settings):
    assert cli(f"cmodel {settings} --out model").status == 0
    assert "PASS: 200 frames" in make("scoreboard").stdout


def test_every_import_of_the_package_reaches_c(cli):
    Path("set.toml").write_text(TWO)
    modes = cs.load_modes("set.toml")
    assert (
        cli("cmodel set.toml --out model").status == make("library", "CFLAGS=-O0").returncode == 0
    )
    sources = "-Imodel/dpi", "model/dpi/cosetshape_model_pkg.sv", str(PROGRAMS / "every_import.sv")
    build_with_verilator(
        "every_import", *sources, "-LDFLAGS", "../model/build/libcosetshape_model.a"
    )
    expected = []
    for scheme in modes:
        places, sigma = np.arange(scheme.symbols), scheme.sigma(scheme.design_snr_db)
        symbols = cs.transmit(scheme, np.arange(scheme.k) % 3 == 0).symbols
        samples = (symbols << scheme.settings.demapper.sample_frac) + places % 5
        llr = cs.demap(scheme, samples, sigma, weights=40 + places % 7)
        decoding, layers = cs.decode(scheme, llr), len(cs.trace(scheme, llr))
        ends = symbols[0], symbols[-1], cs.demap(scheme, samples, sigma)[-1]
        expected.append([*ends, *decoding.posterior[[5, -1]], decoding.iterations, layers, 1])
    best = cs.select(modes[0], np.arange(72, 144) % 3 == 0)
    expected.append([best.index, best.energy, best.shaped[0]])
    *numbers, error = must_run("obj_dir/Vevery_import").splitlines()[: len(expected) + 1]
    assert [list(map(int, line.split())) for line in numbers] == expected
    assert "no table" in error


OCTAVE = """
addpath model/build
given = load('given.mat');
for mode = 0:1
  own = given.(sprintf('mode%d', mode));
  assert(isequal(cosetshape_mex('transmit', mode, logical(own.message)), double(own.symbols(:))));
  assert(isequal(cosetshape_mex('tap', 'codeword'), double(own.codeword(:))));
  assert(isequal(cosetshape_mex('demap', mode, own.samples), double(own.llr(:))));
  llr = cosetshape_mex('demap', mode, own.samples, own.weights);
  [posterior, iterations, converged] = cosetshape_mex('decode', mode, llr);
  assert(isequal({posterior', iterations, converged}, {own.posterior, own.iterations, own.converged}));
  assert(isequal(cosetshape_mex('deshape', mode, posterior)', own.decoded));
  cosetshape_mex('decode_start', mode, llr);
  [iteration, layer] = cosetshape_mex('decode_layer');
  assert(isequal({iteration, layer, cosetshape_mex('tap', 'layer_posterior')'}, {1, 0, own.first_layer}));
  layers = 1;
  while ~isempty(cosetshape_mex('decode_layer')), layers++; end
  assert(layers, iterations * cosetshape_mex('sizes', mode).layers);
end
[shaped, index] = cosetshape_mex('select', 0, given.mode0.selector_in'(:));
assert(isequal({shaped, index'}, {given.mode0.selector_out'(:), given.mode0.selector_index}));
bad = {{}, {1}, {'none'}, {'decode', 0}, {'decode', 2, 0}, {'decode', 0, 1:9}, {'tap', 'none'}, ...
  {'decode', 0, 0.5 * ones(648, 1)}, {'decode', 0, NaN(648, 1)}, {'decode', 0, 4e4 * ones(648, 1)}, ...
  {'decode', 0, zeros(2, 324)}, {'decode', 0, complex(ones(648, 1), 1)}, {'decode', 0, {1}}, ...
  {'transmit', 0, 2 * ones(432, 1)}, {'select', 1, 0}, {'select', 0, zeros(71, 1)}, ...
  {'demap', 0, 999 * ones(216, 1)}, {'load_table', 0, 0}};
for each = bad
  try, cosetshape_mex(each{1}{:}); disp('accepted'); catch failure, disp(failure.identifier); end
end
clear cosetshape_mex
disp(cosetshape_mex('sizes', 1).name);
"""


@pytest.mark.evidence
def test_the_gateway_under_octave(cli, need):
    from scipy.io import savemat

    from cosetshape.vectors.taps import frame_values

    need("mkoctfile")
    Path("set.toml").write_text(TWO)
    assert cli("cmodel set.toml --out model").status == 0
    assert make("mex").stdout.count("bits came back") == 2
    given = {}
    for mode, scheme in enumerate(cs.load_modes("set.toml")):
        taps = frame_values(cs.simulate(scheme, scheme.design_snr_db, 1))
        first = cs.trace(scheme, taps["llr"][0])[0].posterior
        given[f"mode{mode}"] = {name: each[0] for name, each in taps.items()} | {
            "first_layer": first
        }
    savemat("given.mat", given)
    Path("test.m").write_text(OCTAVE)
    assert must_run("octave-cli", "--norc", "test.m").split() == ["cosetshape:model"] * 18 + [
        "long"
    ]


@pytest.mark.evidence
def test_the_command_works_from_a_wheel_outside_the_checkout(cli):
    must_run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--quiet", "-w", "wheels", ROOT)
    zipfile.ZipFile(*Path("wheels").iterdir()).extractall("installed")
    environment = os.environ | {"PYTHONPATH": str(Path("installed").resolve())}
    where = must_run(sys.executable, "-c", "import cosetshape; print(cosetshape)", env=environment)
    assert "installed" in where
    shipped = Path("installed/cosetshape/cmodel/library")
    assert {x.relative_to(shipped) for x in files_in(shipped)} == {
        x.relative_to(LIBRARY) for x in files_in(LIBRARY)
    }
    small_qc_scheme(Path.cwd())
    link = "--set code.file=small.qc --set modulation.qam=16"
    must_run(*COMMAND, "cmodel", "M1", *link.split(), "--out", "model", env=environment)
    assert "PASS" in make().stdout
