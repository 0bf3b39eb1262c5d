"""A damaged or full cache costs only time, and a killed process's drafts are cleared away."""

import os
import resource
import subprocess
import sys

import numba
import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.io.archives import read_archive, write_archive
from kalman_pta.io.files import write_text
from kalman_pta.io.stored.results import staged
from kalman_pta.numerics.kernel_cache import KernelCache
from par_tim_files import PINT, delays_of, read, toas
from samples import run

DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: np.random.default_rng(0).bytes(len(content)),
    "a hole": lambda content: content[:1000] + bytes(1000) + content[2000:],
}
WRITER = """
from kalman_pta.io.files import atomic
with atomic("table.csv") as draft:
    draft.write_text("theirs")
    print(flush=True)
    input()
"""


def halved(number):
    return number / 2


def kernel(folder):
    """As a new process would have it."""
    dispatcher = numba.njit(halved)
    dispatcher._cache = KernelCache(halved, folder)
    return dispatcher


def answers_and_compilations(folder):
    fresh = kernel(folder)
    return fresh(3), fresh(0.5), sum(fresh.stats.cache_misses.values())


@pytest.mark.parametrize("damage", [*DAMAGE, "swapped"])
def test_damaged_kernels_are_compiled_again_and_kept(damage, tmp_path):
    assert answers_and_compilations(tmp_path) == (1.5, 0.25, 2)
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path, other in zip(files, reversed(files), strict=True):
        path.write_bytes(DAMAGE[damage](files[path]) if damage in DAMAGE else files[other])
    assert answers_and_compilations(tmp_path) == (1.5, 0.25, 2)
    assert answers_and_compilations(tmp_path) == (1.5, 0.25, 0)


def test_work_goes_on_with_one_warning_when_the_cache_is_full(tmp_path):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    code = "import kalman_pta as kp; print(kp.simulate(kp.read_pulsars()[:1])[0].residuals[0])"
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    output = run([sys.executable, "-c", code], tmp_path, env=environment, preexec_fn=no_room).stdout
    assert output.count(f"warning: the cache {tmp_path}/kalman-pta cannot be written") == 1
    assert float(output.split()[-1]) == kp.simulate(kp.read_pulsars()[:1])[0].residuals[0]
    assert not list(filter(os.path.isfile, tmp_path.rglob("*")))


def test_an_archive_with_any_byte_damaged_is_refused_or_reads_as_before(tmp_path):
    arrays = {"first": [1.5, 2.5], "second": ["text"]}
    write_archive(path := tmp_path / "a.npz", arrays)
    content, refused = path.read_bytes(), 0
    for place in range(len(content)):
        for bits in (0x01, 0xFF):
            path.write_bytes(
                content[:place] + bytes([content[place] ^ bits]) + content[place + 1 :]
            )
            try:
                assert {name: each.tolist() for name, each in read_archive(path).items()} == arrays
            except kp.InputError:
                refused += 1
    assert refused > len(content)


def test_a_draft_stays_while_its_process_lives_and_goes_once_that_is_killed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER], cwd=tmp_path, **pipes) as writer:
        writer.stdout.readline()
        write_text("ours", tmp_path / "table.csv")
        beside_the_living = sorted(path.read_text() for path in tmp_path.iterdir())
        writer.kill()
    assert beside_the_living == ["ours", "theirs"]
    write_text("ours", tmp_path / "table.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]


def test_another_machines_draft_goes_when_it_is_old(tmp_path):
    recent, old = (tmp_path / f".draft-00000000-999999999-{name}" for name in ("recent", "old"))
    for folder in (recent, old):
        write_text("half", folder / "posterior.csv")
    os.utime(old, (1e9, 1e9))
    write_text("", tmp_path / "table.csv")
    assert (recent.exists(), old.exists()) == (True, False)


@pytest.mark.parametrize("exists", [False, True])
def test_a_killed_searchs_draft_goes_with_the_next_search(exists, tmp_path):
    if exists:
        (tmp_path / "out").mkdir()
    code = (
        "import os; from kalman_pta.io.stored.results import staged\n"
        "with staged('out', False, ()): os.kill(os.getpid(), 9)"
    )
    run([sys.executable, "-c", code], tmp_path, check=False)
    assert len(list(tmp_path.rglob(".*"))) == 1
    with staged(tmp_path / "out", False, ()) as draft:
        write_text("{}", draft / "summary.json")
    assert [path.name for path in tmp_path.rglob("*")] == ["out", "summary.json"]


@pytest.mark.usefixtures("own_cache")
def test_par_files_are_read_though_the_cache_cannot_be_written(tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    delays = np.sin(np.arange(20))
    assert delays_of(read(tmp_path, PINT, toas(1e-6 * delays))) == pytest.approx(delays, abs=2e-3)
