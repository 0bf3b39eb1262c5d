"""Which clock file is used, what it does to a TOA, and what is said where it falls short."""

import functools
import http.server
import threading

import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.io.timing.clock_files import ClockFolders
from par_tim_files import DAYS, TEMPO2, clock, delays_of, offline, read, tim, toa, toas, write

pytestmark = pytest.mark.usefixtures("own_cache")

PARKES = toas(site="pks")


def drifting(rate):
    """µs for each 90 days."""
    return {"pks2gps.clk": clock((54_910, -1e-6 * rate), (59_500, 50e-6 * rate))}


def test_the_highest_ranking_file_corrects_the_toas_and_no_earlier_run_does(tmp_path):
    def drift(*given, more=None):
        found = read(tmp_path, TEMPO2, PARKES, more, given)
        return delays_of(found), found.series.provenance

    write(offline(tmp_path) / "T2runtime" / "clock", drifting(0))
    still, _ = drift()
    first, second = (write(tmp_path / str(rate), drifting(rate)) for rate in (1, 2))
    own = {"clockfiles/pks2gps.clk": drifting(3)["pks2gps.clk"]}
    for rate, given, more in (
        (1, [first], None),
        (0, [], None),
        (2, [first, second], own),
        (3, [], own),
    ):
        found, provenance = drift(*given, more=more)
        assert found - still == pytest.approx(rate * np.arange(20), abs=0.01)
    assert f"clock file {tmp_path / 'data' / 'clockfiles' / 'pks2gps.clk'}" in provenance


def test_the_bipms_time_is_applied_less_its_constant(tmp_path):
    lines, rows = toas(site="coe"), ((54_910, 32.184_026), (59_500, 32.184_077))
    plain = read(tmp_path, TEMPO2, lines)
    found = read(
        tmp_path, TEMPO2 + "CLK TT(BIPM2021)", lines, {"tai2tt_bipm2021.clk": clock(*rows)}
    )
    assert delays_of(found) - delays_of(plain) == pytest.approx(np.arange(20), abs=0.01)
    assert found.record.toas == pytest.approx(plain.record.toas, abs=1e-4, rel=0)
    lacking = read(tmp_path, TEMPO2 + "CLK TT(BIPM2020)", lines)
    assert "no clock file tai2tt_bipm2020.clk" in " ".join(lacking.series.notes)


@pytest.mark.parametrize(
    "file, note",
    [
        ({}, "no clock file pks2gps.clk"),
        (
            {"pks2gps.clk": clock((50_000, 1e-6), (50_001, 1e-6), (50_002, 1e-6), (99_999, 0))},
            "does not cover the TOAs of MJD 55001 to 55181",
        ),
    ],
)
def test_observations_with_no_clock_are_named_and_freed(tmp_path, file, note):
    more = [toa(day + 1, hours * 3600, site="pks") for day in DAYS[:3] for hours in (0, 1)]
    found = read(tmp_path, TEMPO2, [*toas(), *more], file)
    assert note in " ".join(found.series.notes)
    assert np.abs(found.record.residuals[20:]).max() > 1e-4
    assert found.record.rms < 1e-9


def test_a_hole_in_a_file_of_daily_values_is_no_cover(tmp_path):
    days = [*range(54_990, 55_100), *range(55_300, 57_000)]
    found = read(tmp_path, TEMPO2, PARKES, {"pks2gps.clk": clock(*((d, d * 1e-11) for d in days))})
    assert "does not cover the TOAs of MJD 55180 to 55270 (2)" in " ".join(found.series.notes)


def test_a_site_that_pint_takes_as_right_uses_its_own_file(tmp_path):
    lines, rows = toas(site="gmrt"), drifting(1)["pks2gps.clk"]
    plain = read(tmp_path, TEMPO2, lines, {"old.clk": rows.replace("(A)", "(GMRT)")})
    assert "no clock file is known for gmrt" in " ".join(plain.series.notes)
    assert "old.clk is for one of its sites" in " ".join(plain.series.notes)
    found = read(tmp_path, TEMPO2, lines, {"gmrt2gps.clk": rows})
    assert delays_of(found) - delays_of(plain) == pytest.approx(np.arange(20), abs=0.01)


def test_a_missing_file_is_reported_for_every_pulsar_and_every_time(tmp_path):
    files = {"a.par": TEMPO2, "b.par": TEMPO2.replace("J0100", "J0200")}
    folder = write(tmp_path / "data", files | dict.fromkeys(["a.tim", "b.tim"], tim(*PARKES)))
    for _ in range(2):
        with pytest.raises(kp.InputError) as caught:
            kp.read_toas(folder, clock_dir=offline(tmp_path))
        assert str(caught.value).count("no clock file pks2gps.clk") == 2


def test_two_files_of_one_name_in_a_release_must_agree(tmp_path):
    files = {f"{rate}/pks2gps.clk": drifting(rate)["pks2gps.clk"] for rate in (1, 2)}
    with pytest.raises(kp.InputError, match=r"differ\. Give the folder of the right one"):
        read(tmp_path, TEMPO2, PARKES, files)


def test_with_no_folder_given_a_file_is_downloaded(tmp_path, monkeypatch):
    import astropy.config
    from pint.observatory import global_clock_corrections as remote

    served = write(
        tmp_path / "served", drifting(1) | {"index.txt": "pks2gps.clk 7 ---\nlost.clk 7 ---\n"}
    )
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(remote, "global_clock_correction_url_base", url)
        monkeypatch.setattr(remote, "global_clock_correction_url_mirrors", [url])
        (empty := tmp_path / "empty").mkdir()
        with astropy.config.set_temp_cache(empty):
            folders = ClockFolders([], empty)
            assert folders.find("pks2gps.clk").read_text() == drifting(1)["pks2gps.clk"]
            assert folders.find("other.clk") is None
            with pytest.raises(kp.InputError, match="Without a network, give --clock-dir"):
                folders.find("lost.clk")
        server.shutdown()
