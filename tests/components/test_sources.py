import os
import subprocess
import sys
import time
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path

import pytest

from components.runtime import sources
from components.runtime.sources import is_users, own_source_digest, reload_edited, source_digest
from harness.config.parts import code_of
from tests.support import ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "my-packages").mkdir()
    monkeypatch.syspath_prepend(folder)
    yield folder
    for name in list(sys.modules):
        if name.partition(".")[0] in ("named", "second", "helping", "vendored"):
            del sys.modules[name]


@pytest.fixture(params=["bytecode", "no bytecode"])
def bytecode(request, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", request.param == "no bytecode")


def write(folder, files):
    """Write files, all with one time, so that only their text shows an edit."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        os.utime(folder / name, (1e9, 1e9))
    invalidate_caches()


def current(module):
    reload_edited(module)
    return import_module(module)


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        ("Thing = functools.partial(dict, a=helping.SIZE)", {"_target_": "named.Thing"}),
        ("class Thing:\n  make = staticmethod(helping.make)", {"_target_": "named.Thing.make"}),
        ("from helping import make", {"_target_": "hydra.utils.get_method", "path": "named.make"}),
    ],
)
def test_an_edit_shows_whatever_the_target_is(folder, source, settings):
    (folder / "named.py").write_text(f"import functools, helping\n{source}")
    digests = []
    for size in (1, 22, 1):
        (folder / "helping.py").write_text(f"SIZE = {size}\ndef make(): return SIZE")
        digests.append(code_of(settings))
    assert digests[0] == digests[2] != digests[1]


def test_a_library_counts_by_its_release_wherever_pip_put_it(folder):
    (folder / "vendored").mkdir()
    (folder / "vendored/__init__.py").write_text("class Thing: pass")
    (folder / "other_name-2.0.dist-info").mkdir()
    (folder / "other_name-2.0.dist-info/RECORD").write_text("vendored/__init__.py,sha256=x,1\n")
    (folder / "named.py").touch()
    assert is_users("named") and not any(map(is_users, ["vendored.part", "rich", "json", "six"]))


def test_a_ray_worker_s_own_copy_of_a_library_changes_no_digest(folder, monkeypatch):
    copies = Path(find_spec("ray").origin).with_name("thirdparty_files")
    from_ray = [info.name.partition("-")[0] for info in copies.glob("*.dist-info")]
    assert "psutil" in from_ray
    (folder / "named.py").write_text(f"import rich, {', '.join(from_ray)}")

    def digest_with_another(*libraries):
        monkeypatch.setattr(
            sources, "_release", lambda name: "0.1" if name in libraries else release(name)
        )
        return source_digest("named")

    release = sources._release
    assert digest_with_another(*from_ray) == digest_with_another() != digest_with_another("rich")


def test_only_the_meaning_of_the_user_s_code_is_held_against_a_model(folder):
    digests = []
    for text in (
        "def f(x):\n  return x+0",
        'def f(x):\n    "Adds."\n    return x + 0  # no',
        "def f(x):\n  return x+1",
    ):
        (folder / "named.py").write_text(text)
        digests.append(own_source_digest("named"))
    assert digests[0] == digests[1] != digests[2]


# The module to ask, and files in which # stands for the number that its `size()` gives.
LAYOUTS = {
    "function": ("named", {"named.py": "def size(): return #"}),
    "constant": ("named", {"named.py": "SIZE = 0 + #\ndef size(): return SIZE"}),
    "default": ("named", {"named.py": "def size(value=#): return value"}),
    "class": ("named", {"named.py": "class A:\n  n = #\ndef size(): return A.n"}),
    "helper": (
        "named",
        {"named.py": "from helping import size", "helping.py": "def size(): return #"},
    ),
    "package": (
        "named.model",
        {
            "named/__init__.py": "",
            "named/model.py": "from . import part\nsize = part.size",
            "named/part.py": "def size(): return #",
        },
    ),
    "package's own file": (
        "named.model",
        {
            "named/__init__.py": "SIZE = #",
            "named/model.py": "import named.part\ndef size(): return named.SIZE",
            "named/part.py": "",
        },
    ),
    "bare folder": (
        "named.model",
        {
            "named/model.py": "from named import part\nsize = part.size",
            "named/part.py": "size = lambda: #",
        },
    ),
}


def with_size(files, size):
    return {name: text.replace("#", str(size)) for name, text in files.items()}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("first_use", [import_module, current])
def test_an_edit_is_run_whoever_imported_the_module(folder, bytecode, layout, first_use):
    module, files = LAYOUTS[layout]
    write(folder, with_size(files, 1))
    assert first_use(module).size() == 1
    digests = [source_digest(module)]
    for size in (2, 1):
        write(folder, with_size(files, size))
        assert current(module).size() == size
        digests.append(source_digest(module))
    assert digests[0] == digests[2] != digests[1]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_folder_runs_its_own_module_of_a_shared_name(folder, layout, monkeypatch):
    module, files = LAYOUTS[layout]
    digests = []
    for size in (1, 2, 1):
        write(folder / str(size), with_size(files, size))
        with monkeypatch.context() as patch:
            patch.syspath_prepend(folder / str(size))
            assert current(module).size() == size
            digests.append(source_digest(module))
    assert digests[0] == digests[2] != digests[1]


def test_every_module_that_shares_a_helper_sees_its_edit_once(folder):
    write(folder, dict.fromkeys(["named.py", "second.py"], "from helping import SIZE\nmark = []"))
    for size in (1, 2):
        write(folder, {"helping.py": f"SIZE = {size}"})
        assert current("named").SIZE == current("second").SIZE == size
    assert current("named").mark is current("named").mark


def test_a_name_that_an_edit_removes_is_gone(folder):
    write(folder, {"named.py": "OLD = 1"})
    current("named")
    write(folder, {"named.py": "NEW = 1"})
    assert not hasattr(current("named"), "OLD")


def test_old_bytecode_is_not_run_by_a_first_import(folder, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    write(folder, {"named.py": "SIZE = 1"})
    del sys.modules[import_module("named").__name__]
    write(folder, {"named.py": "SIZE = 2"})
    assert current("named").SIZE == 2


def test_an_unedited_module_is_left_alone(folder, bytecode):
    write(folder, {"named.py": "DEPTH = 6"})
    current("named").DEPTH = 3
    write(folder, {"named.py": "DEPTH = 6"})
    assert current("named").DEPTH == 3


@pytest.mark.system
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells when a process began")
def test_a_patch_stays_and_an_edit_counts_though_both_came_before_our_import(folder):
    write(folder, {"named.py": "DEPTH = 6", "second.py": "DEPTH = 6"})
    program = f"""
import pathlib, sys
sys.path.append({str(folder)!r})
import named, second
named.DEPTH = 3
pathlib.Path(second.__file__).write_text("DEPTH = 4")
from components.runtime.sources import reload_edited
reload_edited("named"), reload_edited("second")
import named, second
print(named.DEPTH, second.DEPTH)
"""
    time.sleep(0.05)  # a process's start is known only to a hundredth of a second
    assert subprocess.check_output([sys.executable, "-B", "-c", program], cwd=ROOT) == b"3 4\n"


def test_the_short_cut_finds_every_import_of_our_own_files():
    for file in [*(ROOT / "components").rglob("*.py"), *(ROOT / "harness").rglob("*.py")]:
        text = file.read_bytes()
        quick, whole = (set(sources._read("a.b", file, own)[1]) for own in (None, text))
        assert whole <= quick, file
