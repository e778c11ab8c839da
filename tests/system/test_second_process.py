import os
import signal

import psutil
import pytest

from components.errors import InputError, note, require_positive
from components.runtime.progress import collected_messages
from components.runtime.second_process import SecondProcess, shared_among
from harness.data import augmenting
from harness.store.connection import locked
from harness.store.location import Store
from tests.support import SMALL, finish, start, stored, wait_for

pytestmark = pytest.mark.system


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_call_gives_its_value_its_messages_and_its_error(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with SecondProcess() as second, collected_messages() as messages:
        second.begin(require_positive, "unheard", -1)
        other = psutil.Process(second.call(os.getpid))
        second.call(print, "this is no answer")
        second.call(note, "from afar")
        with pytest.raises(InputError, match="rounds"):
            second.call(require_positive, "rounds", -1)
        assert second.call(bytes.upper, b"a" * 10**6) == b"A" * 10**6
    assert [message.text for message in messages] == ["from afar"]
    assert other.pid != os.getpid() and has_ended(other)


def test_shared_calls_take_turns_and_a_process_that_dies_is_named():
    with shared_among(2) as call:
        assert call(os.getpid) == os.getpid()
        other = psutil.Process(call(os.getpid))
        assert other.pid != os.getpid() == call(os.getpid)
        other.kill()
        with pytest.raises(ChildProcessError, match="OMP_NUM_THREADS=1"):
            call(os.getpid)


def test_beats_made_in_two_processes_are_those_made_in_one(harness, monkeypatch, tmp_path):
    monkeypatch.setattr(augmenting, "thread_count", lambda: 2)
    calls, plain = [], SecondProcess.call
    monkeypatch.setattr(SecondProcess, "call", lambda *given: calls.append(given) or plain(*given))
    for fewest in (10**9, 0):
        assert not calls
        monkeypatch.setattr(augmenting, "FEWEST_SHARED", fewest)
        monkeypatch.setenv("HARNESS_CACHE", str(tmp_path / f"cache{fewest}"))
        words = ["feature=rr", "classifier=lda", "augment=rhythms", "plots=[roc]"]
        harness(*SMALL, *words, f"experiment=from{fewest}")
    alone, shared = stored()
    assert calls and alone.predictions().equals(shared.predictions())


def stalled_command(scripted, here, **options):
    """A sweep that has stored its first run and waits in its second, and its writer."""
    (here / "stall").touch()
    command = start(*scripted, "seed=1,2,3", **options)
    wait_for((here / "stalled").exists)
    [writer] = psutil.Process(command.pid).children()
    return command, writer


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_signal_to_both_processes_still_closes_the_run(scripted, here):
    command, writer = stalled_command(scripted, here, start_new_session=True)
    os.killpg(command.pid, signal.SIGTERM)
    finish(command, status=143)
    assert [run.tags["failure"] for run in stored(status="KILLED")] == ["interrupted"]
    assert has_ended(writer)


def test_the_writer_does_not_outlive_a_command_that_is_killed(scripted, here):
    command, writer = stalled_command(scripted, here)
    command.kill()
    command.communicate()
    wait_for(lambda: has_ended(writer), seconds=30)


def test_a_writer_that_dies_gives_a_clear_error_and_loses_no_run(scripted):
    result = finish(start(*scripted, "seed=1,77"), status=2)
    assert "the process that writes to the store has ended" in result.text
    assert len(stored()) == 1


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_writer_that_waits_for_a_lock_ends_with_its_command(scripted, here):
    with locked(Store.at(str(here)), "setup"):
        command = start(*scripted)
        command.stdout.readline()  # the leads, which are told just before the store is opened
        [writer] = psutil.Process(command.pid).children()
        command.terminate()
        finish(command, status=143)
        wait_for(lambda: has_ended(writer), seconds=30)
