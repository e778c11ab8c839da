import hashlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

from components import InputError, MethodWarning
from components.datasets import PhysioNetDatabase
from tests.support import write_record


@pytest.fixture
def server(tmp_path, patient):
    """Serves two records on loopback. `faults` spoils a file's next download."""
    for name in ("1", "2"):
        write_record(tmp_path / "remote", name, *patient)
    files = {file.name: file.read_bytes() for file in (tmp_path / "remote").iterdir()}
    sums = "".join(
        f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items()
    )
    files["SHA256SUMS.txt"] = sums.encode()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.lstrip("/")
            self.server.asked.append(name)
            self.send_response(200)
            self.send_header("Content-Length", str(len(files[name])))
            self.end_headers()
            self.wfile.write(self.server.faults.pop(name, bytes)(files[name]))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.asked, http.faults, http.files = [], {}, files
        Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        http.shutdown()


@pytest.fixture
def tiny(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_DATA", str(tmp_path / "data"))
    url = f"http://127.0.0.1:{server.server_port}"
    return PhysioNetDatabase(name="tiny", url=url, unpacked_as="tiny-1.0.0", records=[1, 2])


@pytest.mark.parametrize(
    ("fault", "reason"), [(lambda b: b[:100], "cut short"), (lambda b: b[::-1], "altered")]
)
def test_a_spoiled_download_never_counts_and_only_the_rest_is_fetched(tiny, server, fault, reason):
    server.faults["2.dat"] = fault
    with pytest.raises(InputError, match=f"arrived {reason}"):
        tiny.prepare(["1", "2"])
    assert not (tiny.folder / "2.dat").exists()
    server.asked.clear()
    tiny.prepare(["1", "2"])
    assert server.asked == ["2.dat", "2.atr"]
    assert (tiny.folder / "2.dat").read_bytes() == server.files["2.dat"]


def test_an_altered_file_is_refused_then_repaired_and_kept(tiny, server):
    tiny.prepare(["1"])
    (tiny.folder / "1.atr").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"1\.atr does not match its SHA-256.*harness data tiny"):
        tiny.prepare(["1"])
    tiny.prepare(["1"], repair=True)
    assert (tiny.folder / "1.atr").read_bytes() == server.files["1.atr"]
    assert (tiny.folder / "1.atr.damaged").read_bytes() == b"mine"


@pytest.mark.parametrize("place", ["tiny", "tiny-1.0.0", "tiny/tiny-1.0.0"])
def test_an_unpacked_copy_with_other_line_ends_needs_no_download(tiny, server, tmp_path, place):
    folder = tmp_path / "data" / place
    folder.mkdir(parents=True)
    for name, content in server.files.items():
        is_text = name.endswith((".hea", ".txt"))
        (folder / name).write_bytes(
            content.replace(b"\r", b"").replace(b"\n", b"\r\n") if is_text else content
        )
    tiny.prepare(["1", "2"])
    assert (tiny.folder, server.asked) == (folder, [])
    (folder / "SHA256SUMS.txt").unlink()
    with pytest.warns(MethodWarning, match="no SHA256SUMS"):
        tiny.prepare(["1", "2"])
