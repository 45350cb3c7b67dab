"""No command replaces a file that it did not write, or one that it reads, without --force."""

import inspect
import os
import shutil
import typing
from pathlib import Path

import pytest
import typer

import cosetshape as cs
from cosetshape.measure import workers
from cosetshape.plots import canvas
from cosetshape.scheme.found_files import save_found
from cosetshape_cli.main import app
from helpers import folder_bytes

DATA = Path(__file__).parents[1] / "data"
RELEASED = DATA / "released_outputs"
COMMANDS = typer.main.get_command(app).commands
# A path option that is not named here is tried as an output.
INPUTS = {"--messages", "--samples", "--llr", "--vectors", "--dut", "--port-map", "--include"}
INPUTS |= {"--gains", "--weights"}
TYPES = {
    (each.name or each.callback.__name__, name): typing.get_args(parameter.annotation)[0]
    for each in app.registered_commands
    for name, parameter in inspect.signature(each.callback).parameters.items()
    if typing.get_args(parameter.annotation)
}
PATH_OPTIONS = [
    (name, option.opts[0], option.metavar)
    for name, command in COMMANDS.items()
    for option in command.params
    if option.opts[0].startswith("--") and "Path" in str(TYPES.get((name, option.name)))
]
OUTPUTS = [(name, flag, shown) for name, flag, shown in PATH_OPTIONS if flag not in INPUTS]
ARGUMENTS = {
    "plot": str(DATA / "format1/fer.csv"),
    "identify": f"{DATA}/format1/set {DATA}/format1/set/posterior.hex",
    "floor": "M1 --snr 14",
    "fer": "M1 --snr 14",
    "design": "4 --code 648",
    "ranges": "M1 --frames 1",
    "reproduce": "--quick",
    "rtl": "M3 --name mine",
    "vectors": "M1 --frames 1",
    "cosim": "M3 --frames 1 --sim icarus",
}
ENDINGS = {"matrix": ".alist", "plot": ".png", "info": ".png", "ranges": ".png"}
IN_FOLDER = {"rtl": "mine.v", "reproduce": "report.md", "design": "best.toml"}


class WorkStartsError(Exception):
    pass


@pytest.fixture
def attempt(cli, monkeypatch):
    """Runs a command up to its long work, and gives its error, or None if the guard let it pass."""

    def stop(*_, **__):
        raise WorkStartsError

    monkeypatch.setattr(workers, "local_workers", stop)
    monkeypatch.setattr(canvas, "save_plot", stop)
    monkeypatch.setattr("cosetshape.identify.identification.identify", stop)
    monkeypatch.setattr("cosetshape_cosim.run.runner.run_bench", stop)

    def files():
        return {path: path.read_bytes() for path in Path().rglob("[!.]*") if path.is_file()}

    def run(command, options, arguments=None):
        before = files()
        try:
            result = cli(f"{command} {arguments or ARGUMENTS.get(command, 'M1')} {options}")
        except WorkStartsError:
            return None
        if result.status == 0:
            return None
        assert (result.status, files()) == (2, before)
        return result.err.splitlines()[-1]

    return run


def users_file(path, text="a week of results\n"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)
    return Path(path)


def test_force_goes_with_every_output_and_with_nothing_else():
    forced = {name for name, each in COMMANDS.items() if "force" in (p.name for p in each.params)}
    assert forced == {name for name, _, _ in OUTPUTS}
    assert {"fit", "info", "cosim"} <= forced
    for name, command in COMMANDS.items():
        named = {p.opts[0] for p in command.params if (p.metavar or "").startswith(("FILE", "DIR"))}
        untyped = named - {flag for owner, flag, _ in PATH_OPTIONS if owner == name}
        assert not [flag for flag in untyped if flag.startswith("--")], "declare it as a Path"


@pytest.mark.parametrize(("command", "flag", "shown"), OUTPUTS)
def test_every_output_keeps_a_users_file_unless_forced(attempt, request, command, flag, shown):
    out = named = Path("mine" + ENDINGS.get(command, ""))
    if command == "cosim":
        from cosetshape_hdl import Selector

        request.getfixturevalue("icarus")
        named = out / Selector(cs.load_scheme("M3")).module_name
    if shown == "DIR":
        users_file(named / IN_FOLDER.get(command, "notes.txt"))
        bystander = users_file(named / "other" / "notes.txt")
    else:
        users_file(out)
        bystander = users_file("notes.txt")
    error = attempt(command, f"{flag} {out}")
    assert error, "guard this output, or add the option to INPUTS"
    assert str(named) in error
    assert "give --force" in error
    assert attempt(command, f"{flag} {out} --force") is None
    assert bystander.read_text() == "a week of results\n"


@pytest.mark.parametrize(("command", "flag", "shown"), OUTPUTS)
def test_force_never_swaps_a_file_and_a_folder(attempt, request, command, flag, shown):
    if command == "cosim":
        request.getfixturevalue("icarus")
    out = Path("mine" + ENDINGS.get(command, ""))
    users_file(out if shown == "DIR" else out / "notes.txt")
    assert str(out) in attempt(command, f"{flag} {out} --force")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("fit", "build/M1-fit.toml"),
        ("wordlengths", "build/M1-wordlengths.toml"),
        ("matrix", "build/M1.alist"),
        ("plot", "fer.png"),
    ],
)
def test_default_names_are_guarded_too(attempt, command, name):
    shutil.copy(DATA / "format1/fer.csv", ".")
    users_file(name)
    assert name in attempt(command, "", "fer.csv" if command == "plot" else None)


WRITERS = {
    "fit.toml": {"fit", "wordlengths"},
    "wordlengths.toml": {"fit", "wordlengths"},
    "identify.toml": {"identify"},
    "h.alist": {"matrix"},
    "h.qc": {"matrix"},
    "fer.csv": {"fer"},
    "floor.csv": {"floor"},
    **{f"fer.{ending}": {"plot"} for ending in ("png", "svg", "pdf")},
    "info.pdf": {"info"},
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_released_output_is_replaced_by_its_own_command_alone(attempt, name):
    shutil.copy((DATA / "format1" if name.endswith(".csv") else RELEASED) / name, ".")
    passed = {
        command
        for command, flag, shown in OUTPUTS
        if shown != "DIR"
        and not attempt(command, f"{flag} {name}", "M4" if command == "matrix" else None)
    }
    assert passed == WRITERS[name]


@pytest.mark.parametrize("writer", ["fit", "wordlengths", "identify"])
def test_a_found_scheme_is_its_commands_until_it_is_edited(attempt, writer):
    path, scheme = Path("found.toml"), cs.load_scheme("M1", {"decoder.iterations": 8})
    save_found(scheme, path, writer, ["A comment."])
    assert cs.load_scheme(path).identity == scheme.identity
    commands = "fit", "wordlengths", "identify"
    assert [each for each in commands if not attempt(each, "--out found.toml")] == [writer]
    text = path.read_text()
    path.write_text(text, newline="\r\n")
    assert attempt(writer, "--out found.toml") is None
    for edited in text.replace("iterations = 8", "iterations = 9"), text + "# mine\n":
        path.write_text(edited)
        assert "give --force" in attempt(writer, "--out found.toml")


@pytest.mark.parametrize(
    "text", ['base = "M1"\n', 'format = 1\nbase = "M1"\n\n[decoder]\niterations = 8\n', "\ufeff"]
)
def test_a_users_scheme_is_kept(attempt, text):
    Path("mine.toml").write_text(text, encoding="utf-8")
    assert "give --force" in attempt("fit", "--out mine.toml")


def test_an_empty_file_holds_nothing_to_lose(attempt):
    Path("empty.toml").touch()
    assert attempt("fit", "--out empty.toml") is None


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_users_own_matplotlib_picture_is_kept(attempt, ending):
    with canvas.default_style():
        from matplotlib.figure import Figure

        Figure(figsize=(6.8, 5)).savefig(f"mine.{ending}")
    assert "give --force" in attempt("plot", f"--out mine.{ending}")


@pytest.mark.parametrize(
    "line",
    [
        "info M1 --plot {}",
        "info dvbs2-16200-3/4 --set modulation.constellation=8psk --plot {}",
        f"plot {DATA}/format1/fer.csv --out {{}}",
    ],
)
@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
@pytest.mark.default_cases("png")
def test_each_kind_of_picture_is_drawn_again(cli, line, ending):
    for _ in range(2):
        assert cli(line.format(f"picture.{ending}")).status == 0


def test_a_matrix_in_our_very_layout_is_ours_only_where_we_wrote_it(attempt):
    users_file("code.qc", (DATA / "wimax-2304-5-6.qc").read_text())
    assert attempt("matrix", "--set code.file=code.qc --out ours.qc") is None
    shutil.copy("ours.qc", "theirs.qc")
    assert "give --force" in attempt("matrix", "--out theirs.qc")
    assert attempt("matrix", "--out ours.qc") is None
    assert Path("ours.qc").read_bytes() == (RELEASED / "h.qc").read_bytes()


def test_other_peoples_matrices_are_kept(attempt, third_party):
    files = [*third_party.glob("*.qc"), *third_party.glob("*.alist")]
    assert files
    for file in files:
        shutil.copyfile(file, file.name)
        assert "give --force" in attempt("matrix", f"--out {file.name}")


@pytest.mark.parametrize("out", ["h.qc", "sub/../h.qc", "link.qc", "hard.qc"])
@pytest.mark.parametrize("scheme", ["M1 --set code.file=h.qc", "sub/mine.toml"])
def test_an_input_is_kept_however_it_is_reached(attempt, scheme, out):
    shutil.copy(RELEASED / "h.qc", ".")
    users_file("sub/mine.toml", 'base = "M1"\n[code]\nfile = "../link.qc"\n')
    Path("link.qc").symlink_to("h.qc")
    os.link("h.qc", "hard.qc")
    assert "is an input" in attempt("matrix", f"--out {out}", scheme)
    assert attempt("matrix", f"--out {out} --force", scheme) is None


def test_a_search_keeps_the_scheme_that_it_starts_from(attempt):
    save_found(cs.load_scheme("M1"), Path("found.toml"), "fit")
    assert "is an input" in attempt("fit", "--out ./found.toml", "found.toml")


def test_a_set_is_kept_while_a_file_of_it_is_an_input(attempt):
    shutil.copytree(DATA / "format1/set", "set")
    for command, flag in ("vectors", "--out"), ("fer", "--snr 9 --save-failures"):
        assert "is an input" in attempt(
            command, f"{flag} set", "M1 --set code.file=set/code.alist --set modulation.qam=4"
        )


def test_a_forced_set_joins_the_users_files_and_drops_only_its_own(cli):
    assert cli("vectors M1 --frames 1 --emit c --out set").status == 0
    users_file("set/sub/notes.txt")
    assert cli("vectors M1 --frames 1 --out set --force").status == 0
    assert cli("vectors M1 --frames 1 --out fresh").status == 0
    assert Path("set/sub/notes.txt").read_text() == "a week of results\n"
    shutil.rmtree("set/sub")
    assert folder_bytes(Path("set")) == folder_bytes(Path("fresh"))


def test_force_starts_a_foreign_table_afresh_and_resumes_our_own(cli):
    path = users_file("fer.csv", "scheme,snr_db,frames,frame_errors\ntheirs,1,100,3\n")
    for snr in 9, 10:
        assert cli(f"fer M1 --snr {snr} --errors 2 --workers 1 --out fer.csv --force").status == 0
    assert [(each.scheme, each.snr_db) for each in cs.read_fer(path)] == [("M1", 9), ("M1", 10)]
    path.write_text(cut := path.read_text() + "M1,11\n")
    assert cli("fer M1 --snr 9 --errors 2 --out fer.csv --force").status == 2
    assert path.read_text() == cut


def test_an_early_end_of_file_is_not_taken_for_ctrl_c(cli, monkeypatch):
    def cut_short(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr(cs, "load_scheme", cut_short)
    result = cli("info M1")
    assert (result.status, "Ran out of input" in result.err) == (2, True)


def test_an_interrupt_in_a_finalizer_ends_any_command(cli, monkeypatch):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    load = cs.load_scheme
    monkeypatch.setattr(cs, "load_scheme", lambda *given: Interrupted() and load(*given))
    result = cli("info M1")
    assert (result.status, result.out, result.err) == (130, "", "")
