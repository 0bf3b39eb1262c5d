"""In every table, a stated unit is converted or refused, and a column is used or named."""

import gzip
import math
import re

import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.io.text import rows
from kalman_pta.io.text.candidates import read_candidates
from kalman_pta.io.text.pulsar_table import write_pulsars
from kalman_pta.io.timing.residuals import read_residuals

pytestmark = pytest.mark.filterwarnings("error::kalman_pta.errors.InputWarning")

HEADER, ROW = "name,ra_deg,dec_deg,f_nhz,distance_mpc\n", "A,135,20.5,5,1650\n"
LIGHT_YEARS = 3.261563777  # in a parsec


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return tmp_path / "table.csv"

    return save


def numbers(galaxy):
    assert not galaxy.problem
    return galaxy.ra_deg, galaxy.dec_deg, galaxy.f_nhz, galaxy.distance_mpc


def with_column(place, heading, cell):
    lines = [line.strip().split(",") for line in (HEADER, ROW)]
    lines[0][place], lines[1][place] = heading, str(cell)
    return "\n".join(map(",".join, lines))


@pytest.mark.parametrize(
    "place, heading, cell",
    [
        (1, "RA (J2000) [deg]", 135),
        (1, "RAdeg", 135),
        (1, "ra_hours", 9),
        (1, "RA (h)", 9),
        (1, "ra [rad]", 0.75 * math.pi),
        (1, "RAJ2000", "09h00m"),
        (1, "ra", "135d00m00s"),
        (1, "RA (d:m:s)", "135:00:00"),
        (1, "ra", "135°"),
        (2, "DEJ2000", "+20 30 00"),
        (2, "Declination (°)", 20.5),
        (3, "freq_hz", 5e-9),
        (3, "f [µHz]", 0.005),
        (3, "F_GW (1e-9 Hz)", 5),
        (3, "f (1/yr)", 5e-9 * 365.25 * 86_400),
        (3, "frequency (rad/s)", 2 * math.pi * 5e-9),
        (3, "log10(f/Hz)", math.log10(5e-9)),
        (3, r"$\log_{10}(f_{\rm GW}/{\rm nHz})$", math.log10(5)),
        (3, "log10_freq", math.log10(5e-9)),
        (3, "frequency", "5e-9 Hz"),
        (4, "dist_mpc", 1650),
        (4, "DIST_GPC", 1.65),
        (4, "D [Gpc]", 1.65),
        (4, "D_L/Gpc", 1.65),
        (4, "Distance (kpc)", 1.65e6),
        (4, "distance in megaparsecs", 1650),
        (4, "LumDist (Mly)", 1650 * LIGHT_YEARS),
        (4, "log10_dist", math.log10(1650)),
        (4, "logD [pc]", math.log10(1650e6)),
        (4, "ln(D/Gpc)", math.log(1.65)),
        (3, "f (10⁻⁹ Hz)", 5),
        (3, "f (yr⁻¹)", 5e-9 * 365.25 * 86_400),
        (4, "D_L (10³ Mpc)", 1.65),
        (4, "log₁₀(D/Mpc)", math.log10(1650)),
        (4, "distance_gpc_log10", math.log10(1.65)),
        (4, "D [Gpc] (log)", math.log10(1.65)),
        (4, "dist_log10", math.log10(1650)),
        (4, "distance", "1.65 Gpc"),
        (4, "distance_mpc", "1.65Gpc"),
    ],
)
def test_a_unit_in_a_heading_or_a_cell_is_converted(place, heading, cell, saved):
    (found,) = read_candidates(saved(with_column(place, heading, cell)))
    assert numbers(found) == pytest.approx((135, 20.5, 5, 1650), rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "name,ra,dec,frequency,distance\n,h,deg,nHz,Gpc\nA,9,20.5,5,1.65",
        "name,ra,dec,frequency,distance\n# ,h,deg,nHz,Gpc\nA,9,20.5,5,1.65",
        "name,ra,dec,f,D\n(1),(2),(3),(4),(5)\n-,[h],[deg],[1e-9 Hz],[Gpc]\nA,9,20.5,5,1.65",
        "name,ra,dec,f,D\nIts name,RA (h),Dec (deg),of the wave,measured in Gpc\nA,9,20.5,5,1.65",
        "name,ra,dec,f,D\n,h,deg,log10(Hz),Gpc\nA,9,20.5,-8.30102999566,1.65",
        "name ra dec frequency distance\n h deg nHz Gpc\n--- --- --- --- ---\nA 9 20.5 5 1.65",
        "name RA (h) Dec (deg) f (nHz) D [Gpc]\nA 9 20.5 5 1.65",
        "# %ECSV 1.0\n# - {name: D, unit: Gpc, datatype: float64}\n"
        "name ra dec f D\nA 135 20.5 5 1.65",
        "name,ra_deg,dec_deg,f,D\n,,,,10^3 Mpc\nA,135,20.5,5,1.65",
        "name,ra_deg,dec_deg,f,D\n,,,,10² Mpc\nA,135,20.5,5,16.5",
        "# units: -, h, deg, Hz, Gpc\nname,ra,dec,f,D\nA,9,20.5,5e-9,1.65",
        "name ra dec f D\n# h deg Hz Gpc\nA 9 20.5 5e-9 1.65",
        "# %ECSV 1.0\n# ---\n# datatype:\n# - name: f\n#   unit: 1 / yr\n#   datatype: float64\n"
        "# - {unit: Gpc, name: D}\n# meta: !!omap\n# - {by: us}\n"
        "name ra dec f D\nA 135 20.5 0.157788 1.65",
        "# distances in Mpc; sub-pc binaries\nname,ra,dec,f_nhz,D\nA,135,20.5,5,1650",
        "# RA in hours, distance in Gpc\nname,ra,dec,f_nhz,D\nA,09:00:00,20:30:00,5,1.65 Gpc",
    ],
)
def test_a_row_of_units_is_honoured(text, saved):
    (found,) = read_candidates(saved(text))
    assert numbers(found) == pytest.approx((135, 20.5, 5, 1650), rel=1e-9)


@pytest.mark.parametrize(
    "text, cause",
    [
        (with_column(4, "D [Mpc/h]", 1100), "line 1: D .* cannot be converted to Mpc"),
        (with_column(4, "distance (km/s)", 1100), "cannot be converted to Mpc"),
        (with_column(4, "Dist (2) [Mpc]", 1100), "cannot be converted to Mpc"),
        (with_column(3, "frequency (yr)", 12), "cannot be converted to nHz"),
        (with_column(3, "f_orb_nhz", 12), "lacks f_nhz"),
        (with_column(1, "RA (B1950)", "09:00:00"), "cannot be converted to deg"),
        (HEADER + ",,,,furlongs\n" + ROW, "line 2: .*'furlongs'"),
        (HEADER + ",deg,deg,nHz,Gpc\n" + ROW, "line 2: .* both Mpc and Gpc"),
        (HEADER + ROW + ",deg,deg,nHz,Gpc\n" + ROW, "line 3: .*change here"),
        (HEADER + ROW + HEADER.replace("mpc", "gpc") + ROW, "line 3: .*change here"),
        ("# distances in Gpc\n" + with_column(4, "dist", 1.65), r"line 1: .*'distance \(Gpc\)'"),
        (with_column(4, "dist", "1.65 # Gpc"), r"line 2: .*'distance \(Gpc\)'"),
        ("# distances in Mpc/h\n" + with_column(4, "dist", 1100), "convert its values to Mpc"),
        ("# %ECSV 1.0\n# - {name: D, unit\n" + HEADER + ROW, "ECSV header is not YAML"),
        (with_column(4, "D (comoving Mpc)", 1100), "Give the luminosity distance in Mpc"),
        ("name,ra_deg,dec_deg,f,z,r\n,,,,,Mpc\nA,135,20,5,0.3,1650", "r looks like distance_mpc"),
        ("name,ra_deg,dec_deg,f,z,r\nA,135,20,5,0.3,1.65 Gpc", "r looks like distance_mpc"),
        ("name ra dec f D z\ndeg deg nHz Gpc\nA 135 20 5 1.65 0.3", "4 units for 6 columns"),
        (HEADER + "A,0.62,0.75,60,94\nB,5.6,-0.03,13,9200", "line 2: .*look like radians"),
    ],
)
def test_a_unit_in_doubt_is_refused(text, cause, saved):
    with pytest.raises(kp.InputError, match=cause):
        read_candidates(saved(text))


def test_a_position_in_several_columns_is_refused(saved):
    with pytest.warns(kp.InputWarning), pytest.raises(kp.InputError, match="RAm holds part of"):
        read_candidates(saved("name,RA_h,RAm,dec_deg,f,D\nA,9,30,20,5,10"))


def test_a_cell_in_a_unit_of_another_kind_spoils_only_its_row(saved):
    bad, good = read_candidates(saved(HEADER + "B,135,20,12 yr,5\n" + ROW))
    assert "line 2: f_nhz is in 'yr', which cannot be converted" in bad.problem
    assert numbers(good) == (135, 20.5, 5, 1650)


@pytest.mark.parametrize("heading", ["comoving_distance", "distmod", "D_A", "dist_84_mpc", "r_mpc"])
def test_what_looks_like_a_distance_does_not_give_way_to_the_redshift(heading, saved):
    text = f"name,ra_deg,dec_deg,f_nhz,z,{heading}\nA,135,20,5,0.01,40\n"
    with pytest.raises(kp.InputError, match=f"{heading} looks like distance_mpc"):
        read_candidates(saved(text))
    assert read_candidates(saved(text.replace(heading, "distance_mpc")))[0].distance_mpc == 40


def test_nor_does_it_in_a_row_whose_own_distance_is_empty(saved):
    text = "name,ra_deg,dec_deg,f_nhz,z,dist,dist_tf\nA,135,20,5,0.01,,40\nB,135,20,5,0.01,41,40\n"
    with pytest.warns(kp.InputWarning, match="not used: dist_tf"):
        empty, full = read_candidates(saved(text))
    assert "distance_mpc is empty, and dist_tf is not read" in empty.problem
    assert full.distance_mpc == 41


def test_every_unused_column_is_named(saved):
    text = ",name,ra_deg,dec_deg,RA/DEC citation,f_nhz,z,dist_ref,dist_err,DM,\n"
    with pytest.warns(kp.InputWarning, match="number 1, RA/DEC citation, dist_ref, dist_err, DM$"):
        (found,) = read_candidates(saved(text + "0,A,135,20,Fey+2004,5,0.3,Dey+2021,3,12,\n"))
    assert (found.distance_mpc, found.redshift) == (None, 0.3)


def test_a_hash_in_a_name_is_not_a_comment(saved):
    names = ["#1 of our list", "Cand #2", "#new", "A"]
    lines = [ROW.replace("A", name).replace("#new", '"#new"') for name in names]
    found = read_candidates(saved(HEADER + "# 2 remarks\n" + "".join(lines)[:-1] + " #1 so far\n"))
    assert [each.name for each in found] == names
    assert {numbers(each) for each in found} == {(135, 20.5, 5, 1650)}
    last = "ra_deg,dec_deg,f_nhz,dist,name\n135,20,5,9,Cand #2 # checked\n"
    with pytest.warns(kp.InputWarning, match="line 2: the name ends at the #"):
        assert read_candidates(saved(last))[0].name == "Cand #2"
    for name in ("Cand # 1", "Cand # B", "Cand # 12a"):
        assert read_candidates(saved(last.replace("Cand #2 # checked", name)))[0].name == name
    assert list(kp.read_distances(saved("dist,name\n1.1,J1 # 2019\n"))) == ["J1"]


@pytest.mark.parametrize("start", ["#3C 66B", "# B", "%B"])
def test_a_row_that_is_commented_out_is_named(start, saved):
    with pytest.warns(kp.InputWarning, match="1 of its rows are skipped .* on line 2"):
        (found,) = read_candidates(saved(HEADER + ROW.replace("A", start) + ROW))
    assert found.name == "A"


@pytest.mark.parametrize("redshift", [-0.001, 0])
def test_a_galaxy_with_a_distance_may_approach(redshift, saved):
    (found,) = read_candidates(saved(f"{HEADER[:-1]},z\nM31,10.7,41.3,60,0.78,{redshift}\n"))
    assert numbers(found) == (10.7, 41.3, 60, 0.78)


@pytest.mark.parametrize(
    "text, doubt",
    [
        ("A,135,20,5,1.65,0.306\n", "for A, the distance is far from what the redshift gives"),
        ("A,135,20,5,,0.0001\n", "for A, the redshift is too small"),
        ("".join(f"A,{4 * n},20,5,9,\n" for n in range(6)), "name the column ra_hours"),
    ],
)
def test_a_likely_slip_gets_a_warning(text, doubt, saved):
    with pytest.warns(kp.InputWarning, match=doubt):
        read_candidates(saved(f"{HEADER[:-1]},z\n{text}"))


@pytest.mark.parametrize(
    "text",
    [
        "name,distance_kpc,dist_error\nJ1,1.14,0.002",
        "name,Dist (kpc),e_Dist\nJ1,1.14,0.002",
        "name,distance,±\nJ1,1.14,0.002",
        "name,dist_pc,sigma\nJ1,1140,2",
        "name,dist,Distance uncertainty [pc]\nJ1,1.14,2",
        "name,dist,err\n,pc,\nJ1,1140,2",
        "name,dist,err\nJ1,1140 pc,2",
        "Pulsar distance priors\nname,log10(D/pc),err_kpc\nJ1,3.05690485134,0.002",
    ],
)
def test_a_distance_keeps_its_error_under_any_usual_heading(text, saved):
    (found,) = kp.read_distances(saved(text)).values()
    assert (found.kpc, found.error_kpc) == pytest.approx((1.14, 0.002), rel=1e-9)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("name,dist,dist_lo,dist_hi\nJ1,1.14,1.1,1.2", "dist_lo looks like distance_error_kpc"),
        ("name,dist,frac_err\nJ1,1.14,0.01", "frac_err looks like distance_error_kpc"),
        ("name,dist,error (%)\nJ1,1.14,2", "cannot be converted to kpc"),
        ("name,dist,error\nJ1,1.14,2%", "cannot be converted to kpc"),
        ("name,log10_dist,error\nJ1,0.06,0.01", "the error of a logarithm"),
        ('name,dist_pc\nJ1,"1,140"', "may mark thousands or decimals"),
        ("name,dist,prior_shape\nJ1,1.14,PX", "prior_shape looks like kind"),
        ("name,dist,frac_err\nJ1,1.14,0.01", "only if it holds .* in kpc, and no fraction"),
        ("name,dist,DM,err\nJ1,1.14,15,0.001", "err may be the error of DM"),
        ("name,PX,error,dist\nJ1,0.87,0.1,1.14", "error may be the error of PX"),
        ("# errors in pc\nname,distance_kpc,error\nJ1,1.14,2", r"'distance_error \(pc\)'"),
        ("# Uncertainties are in %\nname,dist,error\nJ1,1.14,2", "convert its values to kpc"),
        ("name,dist,err,unit\nJ1,90,2,pc", "unit is 'pc', but dist would be read in kpc"),
    ],
)
def test_an_error_that_cannot_be_read_does_not_become_the_default(text, cause, saved):
    with pytest.raises(kp.InputError, match=cause):
        kp.read_distances(saved(text))


@pytest.mark.parametrize(
    "headings, cells, error",
    [
        ("PX,PX_err", "0.87,0.1", 0.2),
        ("e_plx", "0.1", 0.2),
        ("flux,flux_err,flux_max", "3,0.1,4", 0.2),
        ("DM,dm_error", "15,0.001", 0.2),
        ("err,DM", "0.1,15", 0.1),
        ("DM,error_kpc", "15,0.1", 0.1),
        ("error,method", "0.1,PX", 0.1),
        ("source,error", "PX,0.1", 0.1),
    ],
)
def test_other_quantities_leave_a_distance_alone(headings, cells, error, saved):
    with pytest.warns(kp.InputWarning, match="not used"):
        found = kp.read_distances(saved(f"# DM in pc/cc\nname,dist,{headings}\nJ1,1,{cells}"))
    assert found == {"J1": kp.Distance(1, error)}


def test_a_comment_as_wide_as_the_table_is_no_row_of_units(saved):
    with pytest.warns(kp.InputWarning, match="not used: DM|dist is read in kpc"):
        assert kp.read_distances(saved("# DM in pc\nname DM dist\nJ1 15 2"))["J1"].kpc == 2


@pytest.mark.parametrize("row", ["Total,3", "Mean:,1.5", "TOTAL (2),3,,more"])
def test_a_row_of_totals_is_no_pulsar(row, saved):
    with pytest.warns(kp.InputWarning, match="totals or averages is skipped, on line 4"):
        assert list(kp.read_distances(saved(f"name,dist\nJ1,1\nJ2,2\n{row}"))) == ["J1", "J2"]


@pytest.mark.parametrize(
    "comment, place, cell",
    [
        ("distance in units of 1 Gpc", 4, 1.65),
        ("distance in 1000 Mpc", 4, 1.65),
        ("Note: all luminosity distances are given in Gpc from NED.", 4, 1.65),
        ("Column 5: D [10³ Mpc]", 4, 1.65),
        ("distance is log10(Mpc)", 4, math.log10(1650)),
        ("log10 of the distance in Gpc", 4, math.log10(1.65)),
        ("frequency in 1/yr", 3, 0.157788),
        ("Sorted by mass; frequencies: Hz", 3, 5e-9),
    ],
)
def test_a_unit_in_a_comment_is_refused_with_advice_that_works(comment, place, cell, saved):
    heading = {3: "frequency", 4: "distance"}[place]
    with pytest.raises(kp.InputError, match=f"line 1: this says that {heading} is in") as refusal:
        read_candidates(saved(f"# {comment}\n" + with_column(place, heading, cell)))
    advised = re.findall("name it '(.*?)'", str(refusal.value))[0]
    (found,) = read_candidates(saved(f"# {comment}\n" + with_column(place, advised, cell)))
    assert numbers(found) == pytest.approx((135, 20.5, 5, 1650), rel=1e-9)


@pytest.mark.parametrize(
    "comment, heading",
    [
        ("Sub-parsec binary candidates", "D"),
        ("has a kpc jet", "D"),
        ("Those within 5 Gpc", "D"),
        ("distance = 1.6 Gpc in NED", "D"),
        ("projected distance in kpc is small", "D"),
        ("some values are logarithms", "D"),
        ("distance in Gpc", "distance_mpc"),
    ],
)
def test_a_unit_that_a_comment_only_mentions_gets_a_warning(comment, heading, saved):
    with pytest.warns(kp.InputWarning, match=f"line 2: .* but {heading} is read in Mpc"):
        (found,) = read_candidates(saved(with_column(4, heading, f"1650 # {comment}")))
    assert numbers(found) == (135, 20.5, 5, 1650)


@pytest.mark.parametrize("heading", ["distance_unit", "Units of D", "unit"])
def test_a_column_of_units_must_agree(heading, saved):
    text = f"name,ra_deg,dec_deg,f_nhz,dist,{heading}\nA,135,20,5,1.65,Gpc\nB,135,20,5,9,Mpc"
    with pytest.warns(kp.InputWarning, match="not used"):
        other, ours = read_candidates(saved(text))
        mended = read_candidates(saved(text.replace("1.65", "1.65 Gpc")))
    assert "is 'Gpc', but dist would be read in Mpc" in other.problem
    assert [ours.distance_mpc, mended[0].distance_mpc] == [9, 1650]


def test_the_specific_heading_wins(saved):
    text = "name,ra_deg,dec_deg,f,f_gw,D (Mpc),D_L (Gpc)\nA,135,20.5,2.5,5,1260,1.65"
    with pytest.warns(kp.InputWarning, match=r"not used: f, D \(Mpc\)"):
        assert numbers(read_candidates(saved(text))[0]) == (135, 20.5, 5, 1650)


@pytest.mark.parametrize(
    "positions, doubt",
    [
        ([(1.5, 0.5)], "small enough to be radians"),
        ([(0.6, 0.8), (5.6, 1.6)], "small enough to be radians"),
        ([(0.6, 0.8), (2.3, 0.4), (187.7, 12.4)], "2 of 3 positions"),
        ([(2.4, 43), (8.9, 20)], "name the column ra_hours"),
    ],
)
def test_doubtful_degrees_are_read_with_a_warning(positions, doubt, saved):
    text = HEADER + "".join(f"A,{ra},{dec},5,9\n" for ra, dec in positions)
    with pytest.warns(kp.InputWarning, match=doubt):
        assert [numbers(each)[:2] for each in read_candidates(saved(text))] == positions


def test_a_name_tells_degrees_from_hours(saved):
    text = "name,f0,f1,ra_deg,dec_deg\nJ0023+0923,328,0,{},9.4\nJ0030+0451,205,0,{},4.9"
    assert [each.ra_deg for each in kp.read_pulsars(saved(text.format(5.8, 7.6)))] == [5.8, 7.6]
    with pytest.warns(kp.InputWarning, match="name the column ra_hours"):
        kp.read_pulsars(saved(text.format(0.39, 0.51)))


def test_small_positions_can_be_said_to_be_degrees(saved):
    with pytest.raises(kp.InputError, match="write deg after each value"):
        read_candidates(saved(HEADER + "A,1.5,0.5,5,9\nB,2,1,5,9"))
    found = read_candidates(saved(HEADER + "A,1.5deg,0.5deg,5,9\nB,2deg,1deg,5,9"))
    assert [numbers(each)[:2] for each in found] == [(1.5, 0.5), (2, 1)]


def test_a_pulsar_table_serves_as_a_table_of_distances(tmp_path):
    pulsar = kp.Pulsar("J1", 200, -1e-16, 50, 10, 2.0, 1e-12, 1e-20, error_s=1e-7, error_hz=1e-11)
    write_pulsars([pulsar], tmp_path / "p.csv")
    with pytest.warns(kp.InputWarning, match="not used: f0_hz, .*f1_error_hz_per_s"):
        assert kp.read_distances(tmp_path / "p.csv") == {"J1": kp.Distance(2, 0.4)}


def test_a_pulsar_table_is_converted(saved):
    text = "PSRJ,F0,F0_ERR,F1 (1e-15 Hz/s),RAJ,DECJ,DIST\n,kHz,,,h,rad,pc\nJ1,0.2,1e-9,-2,9,0.5,90"
    (found,) = kp.read_pulsars(saved(text))
    expected = 200, -2e-15, 135, math.degrees(0.5), 0.09, 1e-6
    assert list(vars(found).values())[1:7] == pytest.approx(expected, rel=1e-12, abs=0)


def test_measurements_are_converted(saved):
    lines = "".join(f"J0030+0451,{55000 + n},{n},2\n" for n in range(5))
    (series,) = kp.read_frequencies(saved("pulsar,mjd,frequency_residual_nhz,sigma\n" + lines))
    assert series.residuals == pytest.approx(1e-9 * np.arange(5), rel=1e-12, abs=0)
    assert series.errors.tolist() == 5 * [2e-9]
    found = read_residuals(saved("MJD,Residual (µs),error\n,,ns\n55000,3,200\n"))
    assert found.ravel() == pytest.approx([55000, 3e-6, 2e-7], rel=1e-12, abs=0)
    with pytest.raises(kp.InputError, match="residual states no unit"):
        read_residuals(saved("mjd,residual,error\n55000,3,0.2\n"))


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"), 1)])
@pytest.mark.parametrize("reader", [read_candidates, kp.read_pulsars, kp.read_distances])
def test_a_long_table_is_refused_before_it_is_read(reader, pack, tmp_path, monkeypatch):
    (tmp_path / "long").write_bytes(pack(HEADER + 200_000 * ROW))
    monkeypatch.setattr(rows, "read_text", lambda path: pytest.fail("it was read whole"))
    with pytest.raises(kp.InputError, match="rows are over the limit"):
        reader(tmp_path / "long")


def test_empty_rows_and_comments_do_not_count_towards_the_limit(saved):
    assert len(read_candidates(saved(HEADER + ROW + 11_000 * ",,,,\n# 1 more\n"))) == 1


def test_an_error_is_refused_if_its_value_has_two_units_to_lend(saved):
    with pytest.raises(kp.InputError, match="line 2: error may be in pc or in kpc"):
        kp.read_distances(saved("name,distance_kpc,error\nJ0740+6620,1140 pc,0.002"))
    found = kp.read_distances(saved("name,distance_kpc,error\nJ0740+6620,1140 pc,2 pc"))
    assert found["J0740+6620"].error_kpc == pytest.approx(0.002)
