import pytest

from kalman_pta.io.timing import pint_timing


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """PINT's answers go to a folder of the test's own."""
    monkeypatch.setattr(pint_timing, "cache_folder", lambda: tmp_path / "cache")


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that the workers finish together."""
    slowest = [
        "test_joint",
        "test_install",
        "test_background",
        "test_significance",
        "test_binaries",
        "test_workflow",
    ]
    order = {name: place for place, name in enumerate(slowest)}
    items.sort(key=lambda item: order.get(item.path.stem, len(order)))
