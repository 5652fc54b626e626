import errno
import os
import stat
from functools import partial

import pytest

from taskq import Quantizer
from taskq.atomic import write_files
from taskq.presentation import folders, results


@pytest.mark.skipif(os.name != "posix", reason="modes are a POSIX feature")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_saving_over_a_file_keeps_its_mode(mode, tmp_path):
    path = tmp_path / "q.json"
    path.write_text("old")
    path.chmod(mode)
    Quantizer([[1]], 1).save(path)
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert Quantizer.load(path).budget == 1


@pytest.mark.parametrize("name", ["file/q.json", "folder", "x" * 300])
def test_a_failure_names_the_readers_path(name, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError, match="cannot be written") as failure:
        Quantizer([[1]], 1).save(tmp_path / name)
    assert str(failure.value).startswith(str(tmp_path / name))
    assert ".part" not in str(failure.value)
    assert len(list(tmp_path.rglob("*"))) == 2


@pytest.mark.parametrize("step", range(1, 7))
def test_an_interrupt_just_after_any_rename_restores_every_file(step, tmp_path, monkeypatch):
    def interrupted(source, target, done=[], replace=os.replace):  # noqa: B006
        replace(source, target)
        done.append(target)
        if len(done) == step:
            raise KeyboardInterrupt

    before = {tmp_path / name: name.encode() for name in ("gone", "a", "c")}
    write_files(before)
    monkeypatch.setattr("os.replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_files({tmp_path / "gone": None} | {tmp_path / name: b"new" for name in "abc"})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def killed_at(step, work):
    """Do `work` in a child that dies at its `step`-th change to a file. Return whether it did."""

    def counted(act):
        def change(*arguments, **options):
            steps.append(act)
            if len(steps) == step:
                os._exit(9)
            return act(*arguments, **options)

        return change

    if not (child := os.fork()):
        steps = []
        os.replace, os.unlink, os.fsync = map(counted, (os.replace, os.unlink, os.fsync))
        try:
            work()
        finally:
            os._exit(0)
    return os.waitpid(child, 0)[1] != 0


@pytest.mark.skipif(os.name != "posix", reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_kill_at_any_step_no_record_stands_beside_a_mixture(tmp_path):
    def write(folder, names, data):
        whole = results.with_results({"notebook": "07"}, dict.fromkeys(names, data))
        folders.save(folder, "07", whole)
        return files(folder)

    new, outcomes = write(tmp_path / "new", ["kept", "added"], b"new"), set()
    for step in range(1, 100):
        folder = tmp_path / str(step)
        old = write(folder, ["gone", "kept"], b"old")
        if not killed_at(step, partial(write, folder, ["kept", "added"], b"new")):
            break
        found = files(folder)
        outcomes.add([old, new].index(found) if "results.json" in found else None)
        assert write(folder, ["kept", "added"], b"new") == new, "the next run is not refused"
    assert outcomes == {0, None, 1}


def test_a_full_disk_names_the_file_and_changes_nothing(tmp_path, monkeypatch):
    def fsync(handle):
        if os.fstat(handle).st_size > 1000:
            raise OSError(errno.ENOSPC, "No space left on device")

    write_files({tmp_path / "a": b"old"})
    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(OSError, match=r"big\.png cannot be written: No space left"):
        write_files({tmp_path / "a": b"new", tmp_path / "big.png": bytes(2000)})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old"}


@pytest.mark.parametrize("names", ["a", "ab"])
def test_files_are_replaced_where_chmod_is_refused(names, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr("os.chmod", refuse)
    monkeypatch.setattr("os.utime", refuse)
    for data in (b"old", b"new"):
        write_files({tmp_path / name: data for name in names})
    assert files(tmp_path) == dict.fromkeys(names, b"new")


@pytest.mark.skipif(os.name != "posix", reason="it needs a named pipe")
def test_saving_to_a_pipe_writes_into_it(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        Quantizer([[1]], 1).save(pipe)
        assert reader.read() == Quantizer([[1]], 1).to_json()
    assert pipe.is_fifo()


@pytest.mark.skipif(os.name != "posix", reason="it needs symbolic links")
def test_a_link_among_several_files_is_written_through(tmp_path):
    write_files({tmp_path / "paper" / "figure": b"old"})
    (out := tmp_path / "out").mkdir()
    (out / "link").symlink_to("../paper/figure")
    write_files({out / "link": b"new", out / "other": b"new"})
    assert (out / "link").is_symlink()
    assert files(tmp_path / "paper") == {"figure": b"new"}
