"""Pulsars' distances: their priors, and the files that they come from."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

import kalman_pta as kp
from kalman_pta.io.timing.toas import write_toas
from kalman_pta.physics.distances import KINDS, UNKNOWN
from par_tim_files import TEMPO2, read, toas
from reference import distance_density
from samples import PULSARS, SHORT

LISTED = PULSARS[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("error", [0.1, 0.6, 2.4])
def test_quantiles_equal_the_integral_of_the_density(kind, error):
    prior, kpc = kp.Distance(2.0, error, kind), np.geomspace(1e-7, 1e7, 400_001)
    below = cumulative_trapezoid(distance_density(prior, kpc), kpc, initial=0)
    normals = np.linspace(-3.5, 3.5, 29)
    shares = np.interp(prior.at(normals), kpc, below / below[-1])
    assert shares == pytest.approx(ndtr(normals), abs=2e-5)


def table(tmp_path, text):
    (tmp_path / "kpc.csv").write_bytes(text.encode())
    return kp.read_distances(tmp_path / "kpc.csv")


def test_a_table_reads_as_people_save_it(tmp_path):
    clean = "name,distance_kpc,distance_error_kpc,kind\nJ1,1.5,0.1,PX\nJ2,2,0.4,DM\nJ3,3,0,\n"
    saved = "\ufeffPSR;Dist;Error;Kind\r\nJ1;1,5;0,1;px\r\n J2 ;2;0,4;dm\r\nJ3;3;0;\r\nJ4;;;\r\n"
    expected = [(1.5, 0.1, "parallax"), (2, 0.4, "dm"), (3, 0, "gaussian")]
    for text in (clean, saved):
        assert table(tmp_path, text) == {
            f"J{n}": kp.Distance(*e) for n, e in enumerate(expected, 1)
        }
    assert table(tmp_path, "name,distance_kpc\nJ1,2\n") == {"J1": kp.Distance(2, 0.4)}


@pytest.mark.parametrize(
    "row, message",
    [
        ("J1,1500,100,PX", "distance_kpc is 1500"),
        ("J1,1.5,,PX", "distance_error_kpc is missing"),
        ("J1,1.5,-0.1,PX", "distance_error_kpc is -0.1"),
        ("J1,1.5,0.1,VLBI", "kind is 'VLBI'"),
        ("J0,1.5,0.1,PX", "J0"),
    ],
)
def test_a_bad_row_is_named(row, message, tmp_path):
    with pytest.raises(kp.InputError, match=f"kpc.csv.*3.*{message}"):
        table(tmp_path, f"name,distance_kpc,distance_error_kpc,kind\nJ0,1,0.1,PX\n{row}\n")


@pytest.mark.parametrize(
    "line, expected",
    [
        ("PX 0.5 1 0.05", kp.Distance(2.0, 0.2, "parallax", "par file")),
        ("PX 0.5 5D-2", kp.Distance(2.0, 0.2, "parallax", "par file")),
        ("PX 0.5 1", UNKNOWN),
        ("PX 0.5 1 0.3", UNKNOWN),
        ("PX -0.5 1 0.05", UNKNOWN),
    ],
)
def test_a_significant_parallax_gives_a_distance(line, expected, tmp_path):
    assert read(tmp_path, f"{TEMPO2}{line}\n", toas()).series.distance == expected


def from_pdist(name, pdist):
    (series,) = kp.simulate([LISTED], schedule=SHORT, toas=True)
    count = len(series.mjd)
    pulsar = SimpleNamespace(
        name=name,
        pos=series.direction,
        toas=series.mjd * 86_400,
        residuals=series.residuals,
        toaerrs=series.errors,
        freqs=np.full(count, 1400.0),
        backend_flags=np.full(count, ""),
        Mmat=series.design,
        pdist=pdist,
    )
    return kp.from_enterprise([pulsar])[0]


def test_the_placeholder_gives_way_to_the_pulsar_table_and_then_to_a_wide_prior():
    own, tabled, unknown = (
        from_pdist(name, pdist)
        for name, pdist in ((LISTED.name, (3, 0.5)), (LISTED.name, (1, 0.2)), ("J9", (1, 0.2)))
    )
    assert own.distance == kp.Distance(3, 0.5, origin="pdist")
    assert tabled.distance.kpc == LISTED.distance_kpc
    assert unknown.distance == UNKNOWN

    data, priors = [replace(own, name="J8"), tabled, unknown], kp.Priors((2e-7, 2e-7))
    options = {"model": "binary", "priors": priors, "frequency_bins": 0, "live_points": 400}
    found = kp.search(data, **options)
    assert "no distance, or only a placeholder, is known for J9." in found.verdict
    assert f"the files of {LISTED.name} have no distance" in found.verdict
    given = kp.search(data, distances={each.name: kp.Distance(2, 0) for each in data}, **options)
    assert "placeholder" not in given.verdict
    assert given.pulsars["distance_kpc_upper"].tolist() == [2, 2, 2]


def test_simulated_files_keep_a_distance_that_looks_like_the_placeholder(tmp_path):
    pulsar = replace(LISTED, distance_kpc=1.0)
    write_toas(kp.simulate([pulsar], schedule=SHORT, toas=True), tmp_path)
    (series,) = kp.read_toas(tmp_path)
    assert (series.distance.kpc, series.distance.error_kpc) == (1.0, 0.2)
