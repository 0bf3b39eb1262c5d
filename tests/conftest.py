import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from kalman_pta.io.timing import pint_timing
from kalman_pta.numerics.collector import collect_seldom
from kalman_pta.numerics.threads import serial_blas

collect_seldom()


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """Other workers have the other cores, and BLAS would spin while it waited for them."""
    with serial_blas():
        yield


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """PINT's answers go to a folder of the test's own."""
    monkeypatch.setattr(pint_timing, "cache_folder", lambda: tmp_path / "cache")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The address at which `tmp_path` is served, on loopback."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as http:
        threading.Thread(target=http.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}"
        http.shutdown()


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that the workers finish together."""
    slowest = (
        "tempo2 install workflow manual slurm all_targets background background_fit whole_model "
        "sources binaries search noise_fit noise_likelihood vetting rivals forecast "
        "interruptions cli noise screening bilby sky limits chirps integrals distances noise_terms "
        "significance par_files"
    )
    order = {f"test_{name}": place for place, name in enumerate(slowest.split())}
    items.sort(key=lambda item: order.get(item.path.stem, len(order)))
