import os
import signal

import psutil
import pytest

from components.errors import InputError, note, require_positive
from components.runtime.progress import collected_messages
from components.runtime.second_process import SecondProcess
from harness.store.connection import locked
from harness.store.location import Store
from tests.support import finish, start, stored, wait_for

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
