import csv
import io
import signal
import subprocess
import time
from pathlib import Path

import pytest

import cosetshape as cs
import cosetshape_cli.main
from helpers import COMMAND, DATA, restore_ctrl_c

LONG_RUN = (
    "fer M3 --snr 14.5,15 --errors 700 --max-frames 1e7 --set decoder.rule=offset-min-sum --out"
)


def rows(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def counts(path):
    return {point.key: (point.tally, point.failing_frames) for point in cs.read_fer(path)}


def frames_in(path):
    return sum(point.frames for point in cs.read_fer(path)) if path.exists() else 0


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None or condition()
        time.sleep(0.02)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("fer") / "unbroken.csv"
    assert cosetshape_cli.main.run([*LONG_RUN.split(), str(path)]) == 0
    return counts(path)


def test_sweep_has_a_row_for_each_point_and_a_column_for_each_key(cli):
    result = cli("fer M1 M3 --ebn0 7:8:0.5 --errors 5 --sweep decoder.message_bits=5:6 --out f.csv")
    table = rows("f.csv")
    assert [(row["scheme"], row["decoder.message_bits"], row["ebn0_db"]) for row in table] == [
        (name, bits, ebn0) for name in ("M1", "M3") for bits in "56" for ebn0 in ("7", "7.5", "8")
    ]
    for row in table:
        assert float(row["fer_low"]) < float(row["fer"]) <= float(row["fer_high"])
        assert float(row["fer"]) == pytest.approx(int(row["frame_errors"]) / int(row["frames"]))
        assert int(row["bit_errors"]) >= 5
        assert float(row["mean_iterations"]) > 1
        assert float(row["seconds"]) >= 0
    assert len(result.out.splitlines()) == 13


def test_stop_rules(cli):
    def points(options):
        return cli(f"fer M3 --json {options}").json["points"]

    assert [point["frames"] for point in points("--snr 20 --max-frames 777")] == [777]
    assert points("--snr 20 --max-frames 1e12 --max-seconds 0.2")[0]["frames"] > 0
    curve = points("--snr 13:20:0.5 --errors 20 --target-fer 3e-2")
    assert [point["snr_db"] for point in curve] == [13, 13.5, 14, 14.5]


def test_more_errors_extend_a_point_and_fewer_lose_nothing(cli):
    for errors in 10, 120, 5:
        cli("fer M3 --snr 14.2 --out steps.csv --errors", errors)
    cli("fer M3 --snr 14.2 --out once.csv --errors 120")
    assert counts("steps.csv") == counts("once.csv")


def test_different_settings_never_share_a_row(cli):
    for options in "", "--seed 1", "--set decoder.iterations=5", "--sweep decoder.iterations=5,50":
        cli(f"fer M3 --snr 14 --errors 5 --out f.csv {options}")
    assert [(row["seed"], row["decoder.iterations"]) for row in rows("f.csv")] == [
        ("0", "50"),
        ("1", "50"),
        ("0", "5"),
    ]
    for bits in 4, 5:
        Path("mine.toml").write_text(f'base = "M3"\ndecoder.message_bits = {bits}')
        cli("fer mine.toml --snr 14 --errors 5 --out g.csv")
    assert len(rows("g.csv")) == 2


@pytest.mark.default_cases("INT]")
@pytest.mark.parametrize("endings", ["KILL INT", "KILL INT TERM"])
def test_a_killed_or_interrupted_run_resumes_to_the_same_counts(unbroken, tmp_path, cli, endings):
    path = tmp_path / "fer.csv"
    for number in (signal.Signals[f"SIG{name}"] for name in endings.split()):
        before = frames_in(path)
        # More errors than any of these runs can reach, so the signal always comes in mid-run.
        endless = [*LONG_RUN.replace("14.5,15", "15,30").replace("1e7", "1e12").split(), path]
        process = subprocess.Popen(
            [*COMMAND, *endless],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=restore_ctrl_c,
        )
        wait_until(lambda before=before: frames_in(path) > before, process)
        process.send_signal(number)
        error = process.communicate()[1]
        if number != signal.SIGKILL:
            assert (process.returncode, error) == (
                130,
                f"interrupted; run it again to resume from {path}\n",
            )
    assert cli(LONG_RUN, path).status == 0
    assert unbroken.items() <= counts(path).items()


@pytest.mark.evidence
def test_two_runs_share_a_file(unbroken, tmp_path):
    path = tmp_path / "fer.csv"
    lines = LONG_RUN, LONG_RUN.replace("14.5,15", "10:14.5:0.5")
    processes = [subprocess.Popen([*COMMAND, *line.split(), path]) for line in lines]
    assert [process.wait() for process in processes] == [0, 0]
    assert len(rows(path)) == 11
    assert unbroken.items() <= counts(path).items()


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    path = tmp_path / "fer.csv"
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        address = cluster.scheduler_address
        worker = [COMMAND[0], "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        worker += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        processes = [subprocess.Popen(worker, cwd=tmp_path) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            run = subprocess.Popen([*COMMAND, *LONG_RUN.split(), path, "--scheduler", address])
            processes.append(run)
            states = cluster.scheduler.workers.values
            wait_until(lambda: frames_in(path) and all(state.processing for state in states()), run)
            processes[0].kill()
            assert run.wait() == 0
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert counts(path) == unbroken


def test_failing_frames_become_a_vector_set_even_from_an_earlier_run(cli):
    cli("fer M3 --snr 14.3 --errors 4 --out f.csv")
    cli("fer M3 --snr 14.3 --errors 9 --out f.csv --save-failures bad")
    vectors = cs.read_vectors("bad")
    assert vectors.frames == 9
    assert all(map(int.__ne__, vectors.words("message"), vectors.words("decoded")))
    cli("fer M3 --snr 14,14.3 --errors 2 --save-failures several")
    assert sorted(path.name for path in Path("several").iterdir()) == ["M3_14.3dB", "M3_14dB"]


def test_a_file_saved_again_by_a_spreadsheet_resumes_and_keeps_the_users_column(cli):
    cli("fer M3 --snr 14.25 --errors 30 --out f.csv")
    (row,) = rows("f.csv")
    local = {
        name.upper(): cell if name == "settings" else cell.replace(".", ",")
        for name, cell in row.items()
    }
    local["FRAMES"], local["Remark"] = f"{int(row['frames']):,}".replace(",", "."), "très bien"
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(
        [["Results"], [], local, local.values(), [""] * len(local)]
    )
    expected = counts("f.csv")
    Path("f.csv").write_bytes(text.getvalue().encode("utf-16"))
    assert counts("f.csv") == expected
    cli("fer M3 --snr 14.25 --errors 40 --out f.csv")
    assert [point.frame_errors for point in cs.read_fer("f.csv")] == [40]
    assert Path("f.csv").read_text().startswith("Results\nscheme,")
    assert Path("f.csv").read_text().endswith(",très bien\n")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text[:-30], "line 2"),
        (lambda text: text.replace("QC1", "QC2"), "checksum does not match"),
        (lambda text: text.replace(",1,x", ",2,x"), "format = 2"),
        (lambda text: "name,price\ntea,3\n", "not a FER file"),
        (lambda text: (DATA / "reference_fer.csv").read_text(), "cannot add to it"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_left_alone(cli, edit, cause):
    cli("fer M3 --snr 14 --errors 5 --out f.csv")
    text = edit(Path("f.csv").read_text())
    Path("f.csv").write_text(text)
    result = cli("fer M3 --snr 14 --errors 6 --out f.csv")
    assert (result.status, Path("f.csv").read_text()) == (2, text)
    assert cause in result.err


def test_a_schemes_name_is_never_a_formula(cli):
    Path("=1+1.toml").write_text('base = "M3"')
    cli("fer =1+1.toml --snr 14 --errors 5 --out f.csv")
    assert rows("f.csv")[0]["scheme"] == "'=1+1"
    assert cs.read_fer("f.csv")[0].scheme == "=1+1"


def test_a_file_without_its_checksums_is_not_read_as_if_it_had_no_settings(cli):
    cli("fer M3 --snr 13 --errors 2 --set decoder.iterations=3 --out f.csv")
    lines = Path("f.csv").read_text().splitlines()
    Path("f.csv").write_text("\n".join(line.rpartition(",")[0] for line in lines))
    with pytest.raises(cs.InputError, match="checksum is empty"):
        cs.read_fer("f.csv")
