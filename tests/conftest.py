import pytest

from kalman_pta.io.timing import pint_timing


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """PINT's answers go to a folder of the test's own."""
    monkeypatch.setattr(pint_timing, "cache_folder", lambda: tmp_path / "cache")
