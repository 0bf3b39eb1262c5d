"""Catalogues and downloads, against local files and a server on loopback."""

import hashlib
import socket
import tarfile

import pytest

import kalman_pta as kp
from kalman_pta.io.text.catalogue import catalogue_arrays, catalogue_pulsars, names_file, read_names
from samples import ROOT, SMALL_CONFIG, snakemake

# Invented pulsars, in the catalogue's layout.
DATABASE = """#CATALOGUE 0.0
PSRB     B0100+10
PSRJ     J0103+1016
RAJ      01:03:00.0               1
DECJ     +10:16:30                1
F0       200.00000000001          3
F1       -4.000E-16               2
DIST_A   1.5
@-----
PSRJ     J0200-3011
RAJ      02:00:00.0
DECJ     -30:11:00
P0       0.004
P1       1.6E-20
@-----
PSRJ     J0300+4000
RAJ      03:00:00.0
DECJ     +40:00:00
F0       100
@-----
"""


@pytest.fixture
def database(tmp_path):
    (tmp_path / "psrcat.db").write_text(DATABASE)
    return tmp_path / "psrcat.db"


def test_b_name_gives_spin_position_distance_and_errors(database):
    (pulsar,) = catalogue_pulsars(["B0100+10"], database)
    assert (pulsar.ra_deg, pulsar.dec_deg, pulsar.distance_kpc) == pytest.approx(
        (15.75, 10.275, 1.5)
    )
    errors = (pulsar.f0_error_hz, pulsar.f1_error_hz_per_s)
    assert errors == pytest.approx((3e-11, 2e-19), rel=1e-9, abs=0)


def test_renamed_pulsar_and_missing_values_are_reported(database):
    with pytest.warns(kp.InputWarning) as caught:
        (pulsar,) = catalogue_pulsars(["J0200-3010"], database)
    assert "J0200-3010 is taken to be J0200-3011" in str(caught[0].message)
    assert "J0200-3010 has no DIST or F0_ERR or F1_ERR" in str(caught[1].message)
    assert (pulsar.f0_hz, pulsar.f1_hz_per_s) == pytest.approx((250, -1e-15), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "names, message",
    [
        (["J0103+1061"], r"no entry for J0103\+1061. Did you mean J0103\+1016"),
        (["J0300+4000"], r"J0300\+4000 has no F1"),
        (["B0100+10", "J0103+1016"], "are one pulsar"),
    ],
)
def test_unusable_names_are_refused(names, message, database):
    with pytest.raises(kp.InputError, match=message):
        catalogue_pulsars(names, database)


def test_shipped_name_lists():
    assert read_names(names_file("NANOGrav")) == [pulsar.name for pulsar in kp.read_pulsars()]
    assert len(read_names(names_file("epta"))) == 25


def test_live_catalogue_is_downloaded_and_unpacked(database, server, monkeypatch):
    with tarfile.open(database.with_name("package.tar.gz"), "w:gz") as archive:
        archive.add(database, "psrcat_tar/psrcat.db")
    monkeypatch.setattr("psrqpy.config.ATNF_TARBALL", f"{server}/package.tar.gz")
    assert catalogue_pulsars(["B0100+10"]) == catalogue_pulsars(["B0100+10"], database)


def test_without_a_network_the_error_says_what_to_do(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(
            "psrqpy.config.ATNF_TARBALL", f"http://127.0.0.1:{deaf.getsockname()[1]}"
        )
        with pytest.raises(kp.InputError, match=r"download failed.*--psrcat-db"):
            catalogue_pulsars(["B0100+10"])


@pytest.mark.system
def test_workflow_keeps_a_download_only_with_the_right_digest(server, tmp_path):
    content = (ROOT / "config" / "pulsars.csv").read_bytes()
    (tmp_path / "table.csv").write_bytes(content)
    target, config = (
        "results/small/pulsars.csv",
        SMALL_CONFIG | {"pulsar_table": f"{server}/table.csv"},
    )

    wrong = snakemake(
        tmp_path, target, "-c1", config=config | {"pulsar_table_sha256": "f" * 64}, check=False
    )
    assert "its sha256 is" in wrong.stdout
    assert not list(tmp_path.glob("results/**/*.csv"))
    digest = hashlib.sha256(content).hexdigest()
    snakemake(tmp_path, target, "-c1", config=config | {"pulsar_table_sha256": digest})
    assert len(kp.read_pulsars(tmp_path / target)) == 12


def test_arrays_to_compare_go_without_a_pulsar_that_has_no_spin_down(database):
    with pytest.warns(kp.InputWarning, match=r"J0300\+4000 has no F1, so it is left out"):
        found = catalogue_arrays({"a": ["B0100+10", "J0300+4000"], "b": ["J0103+1016"]}, database)
    assert [[x.name for x in each] for each in found.values()] == [["B0100+10"], ["J0103+1016"]]
    with pytest.warns(kp.InputWarning), pytest.raises(kp.InputError, match="none of J0300"):
        catalogue_arrays({"a": ["J0300+4000"]}, database)
