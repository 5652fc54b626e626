"""The command line and plain papermill, as a reader uses them."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from taskq import Quantizer
from taskq.runner import cli, series
from taskq.runner.cli import main

SMALL = "-p n_train 1e3 -p n_test 1000 -p seeds 1 -p refine no"


def command(folder, line, *more, **environment):
    arguments = [sys.executable, "-m", *line.split(), *map(str, more)]
    env = os.environ | environment
    return subprocess.run(arguments, cwd=folder, env=env, capture_output=True, text=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def edited(folder, old, new, suffix=".py"):
    text = series.find("07").with_suffix(suffix).read_text(encoding="utf-8")
    assert old in text
    path = folder / f"07_counterexample{suffix}"
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run 08_comparison -p restart 1", "Did you mean restarts?"),
        ("run 8 -p E -1", "E = '-1' is refused: it must be a number at least"),
        ("run 07 08 -p K 2.5", "08_comparison: K = '2.5' is refused"),
        ("run 07 -p a -1,2", "a = '-1,2' is refused"),
        ("run 08_comparisn", "Did you mean 08_comparison?"),
        ("run 07 08 -p out_dir x", "use --out"),
        ("run 07 -y [", "not valid YAML"),
        ("run 07 -y 3", "name: value"),
        ("run 07 -f absent.yaml", "absent.yaml"),
        ("run 07 --jobs 0", "at least 1"),
        ("copy", "one folder"),
        ("refresh 07 -p E 2", "takes no parameters"),
    ],
)
def test_refusals_come_before_any_work(line, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(line.split()) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_run_then_a_failed_check_that_leaves_the_results_whole(tmp_path):
    (tmp_path / "p.yaml").write_text("t: [0, 5]\nE: 7\n")
    done = command(tmp_path, "taskq run 07 -f p.yaml -p E 1 --out o{u}t")
    assert (done.returncode, done.stderr) == (0, "")
    assert "task loss 4.5 against squared error 0.5" in done.stdout
    before = contents(tmp_path / "o{u}t" / "07_counterexample")
    assert json.loads(before["results.json"])["boundary_term"] == 4

    broken = edited(tmp_path, "return 2 * np.maximum(t", "return 3 * np.maximum(t")
    failed = command(tmp_path, "taskq run --out o{u}t", broken)
    assert failed.returncode == 1
    assert "07_counterexample: CheckFailed: Eq. (11) failed" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert contents(tmp_path / "o{u}t" / "07_counterexample") == before
    assert "CheckFailed" not in (tmp_path / "o{u}t" / "07_counterexample.ipynb").read_text("utf-8")


def test_run_ignores_another_kernel_and_names_its_files(tmp_path):
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    other = {"argv": [sys.executable, "-c", "pass"], "display_name": "x", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(other))
    done = command(tmp_path, "taskq run 00 -p out_dir mine", JUPYTER_PATH=str(tmp_path))
    assert (done.returncode, done.stderr) == (0, "")
    assert "more in mine\n" in done.stdout
    assert sorted(path.name for path in (tmp_path / "build").glob("[!.]*")) == [
        "00_start_here.ipynb",
        "claims.md",
    ]


def test_run_survives_a_narrow_encoding(notebook, tmp_path):
    name = notebook("mine", "\nprint('\\u2192 9.5 \\u2265 0.5')")
    done = command(tmp_path, "taskq run", name, PYTHONIOENCODING="cp1252")
    assert (done.returncode, done.stderr) == (0, "")
    assert "mine: 9.5 \\u2265 0.5" in done.stdout


def test_a_kernels_own_errors_are_shown_only_if_it_dies_before_the_end(notebook, capfd):
    crash = "\nimport atexit, os\ncrash = lambda: (os.write(2, b'last words'), os._exit(1))"
    assert main(["run", notebook("late", crash, "\natexit.register(crash)")]) == 0
    assert capfd.readouterr().err == ""
    assert main(["run", notebook("early", crash, "\ncrash()")]) == 1
    assert capfd.readouterr().err == "taskq: early: Kernel died\nlast words\n"


def test_run_never_replaces_a_readers_notebook(tmp_path, capsys):
    mine = edited(tmp_path, "E = 1 ", "E = 2 ", ".ipynb").read_bytes()
    assert main(["run", "07", "--out", str(tmp_path)]) == 1
    assert "07_counterexample.ipynb was not written by a run" in capsys.readouterr().err
    assert contents(tmp_path) == {"07_counterexample.ipynb": mine}


@pytest.mark.slow
def test_a_second_run_is_refused_and_a_killed_one_leaves_no_lock(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    endless = edited(tmp_path, "level, best = ", "__import__('time').sleep(600)\nlevel, best = ")
    line = [sys.executable, "-m", "taskq", "run", endless, "-p", "out_dir", "shared"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as first:
        try:
            assert first.stdout.readline().startswith("[1/1]")
            for second in ("run 07 -p t 0,7", "run 05 -p out_dir shared --out other"):
                assert main(second.split()) == 1
                assert "another run is writing to" in capsys.readouterr().err
        finally:
            first.kill()
    assert main(["run", "07", "-p", "t", "0,7", "-p", "out_dir", "shared"]) == 0
    assert "task loss 6.5 against" in capsys.readouterr().out


def test_plain_papermill_reruns_from_any_folder(tmp_path):
    notebook = series.find("08").with_suffix(".ipynb")
    line = f"papermill -p E 3 -p K 4,8 {SMALL} -p out_dir mine"
    assert command(tmp_path, line, notebook, "out.ipynb").returncode == 0
    found = json.loads((tmp_path / "mine" / "results.json").read_text())
    assert found["parameters"].items() >= {"E": 3, "K": [4, 8], "refine": False}.items()
    assert [set(row) for row in found["rows"]] == [{"K", "centroid", "oracle", "load", "ratio"}] * 2
    assert "Fig. 2" in {c["claim"] for c in found["checks"] if c["status"] == "not applicable"}
    assert {"comparison.csv", "figure_2.png", "figure_2.pdf"} <= set(contents(tmp_path / "mine"))
    assert Quantizer.load(tmp_path / "mine" / "quantizer_centroid_K8.json").budget == 3


def test_plain_papermill_refuses_a_misspelt_name(tmp_path):
    notebook = series.find("08").with_suffix(".ipynb")
    done = command(tmp_path, "papermill -p restart 1", notebook, "out.ipynb")
    assert done.returncode != 0
    assert "Did you mean restarts?" in done.stderr


def test_copy_never_overwrites_an_edit(tmp_path, capsys):
    assert main(["copy", str(tmp_path)]) == 0
    assert len(contents(tmp_path)) == 2 * len(series.sources()) + 1  # and jupytext.toml
    mine = edited(tmp_path, "E = 1 ", "E = 2 ").read_bytes()
    assert main(["copy", str(tmp_path)]) == 1
    assert "nothing was copied" in capsys.readouterr().err
    assert contents(tmp_path)["07_counterexample.py"] == mine


def test_nbval_notices_an_edited_number(tmp_path):
    notebook = edited(tmp_path, "= 19/2 = 9.5", "= 19/2 = 9.6", ".ipynb")
    done = command(tmp_path, "pytest -q --nbval --nbval-current-env", notebook)
    assert "1 failed" in done.stdout
    assert "9.6" in done.stdout


def test_pytest_does_not_import_the_notebooks_sources(tmp_path, pytestconfig):
    shutil.copy(pytestconfig.inipath, tmp_path)
    (tmp_path / "notebooks").mkdir()
    edited(tmp_path / "notebooks", "E = 1 ", "E = 1 / 0 ")
    done = command(tmp_path, "pytest -q notebooks")
    assert done.returncode == pytest.ExitCode.NO_TESTS_COLLECTED, done.stdout


def test_a_tilde_in_yaml_is_null_and_other_values_stay_text():
    options = cli._parser().parse_args(["run", "-y", "{out_dir: ~, a: '~', b: ~/x, c: no, d: 010}"])
    expected = {"out_dir": None, "a": "~", "b": "~/x", "c": "no", "d": "010"}
    assert cli._parameters(options) == expected
