"""The table of galaxies."""

import re

import pytest

import kalman_pta as kp
from kalman_pta.io.text.candidates import Candidate, read_candidates

HEADER, GOOD = "name,ra_deg,dec_deg,f_nhz,distance_mpc,redshift\n", "3C 66B,37.5,-42.5,60.5,94.5,\n"
GALAXY = Candidate("3C 66B", 37.5, -42.5, 60.5, 94.5)


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "galaxies.csv").write_text(text, encoding)
    return read_candidates(tmp_path / "galaxies.csv")


@pytest.mark.filterwarnings("ignore:.*not used. note")
@pytest.mark.parametrize(
    "text",
    [
        HEADER + GOOD,
        HEADER + GOOD.replace(" ", "\N{NO-BREAK SPACE}"),
        HEADER + ",deg,deg,nHz,Mpc,\n" + GOOD,
        "Galaxy;RA;Dec;Frequency (nHz);Distance (Mpc)\r\n3C 66B;02:30:00;−42:30:00;60,5;94,5\r\n",
        "# mine\nnote\tdistance\tf_hz\tdec\tra\tobject\nhm\t94.5\t6.05e-8\t-42.5\t37.5\t3C 66B\n",
    ],
)
def test_tables_as_people_save_them_read_alike(text, tmp_path):
    (found,) = read(tmp_path, text, "utf-16")
    assert vars(found) == pytest.approx(vars(GALAXY))


@pytest.mark.parametrize(
    "row, cause",
    [
        ("bad,10,112,5,100,", "dec_deg is 112, outside"),
        ("bad,ten,north,slow,far,", "ra_deg is 'ten', which is not a number"),
        ("bad,10,12,6e-8,100,", "f_nhz is 6e-08, outside .* in Hz under the header f_hz"),
        ("bad,10,12,,100,", "f_nhz is missing"),
        ("bad,10,12,5,,", "it has neither"),
        ("bad,10,12,5,,-0.1", "redshift is -0.1"),
        ("bad,10", "2 fields"),
        ("bad,10,12,5,1,000,7", "7 fields"),
        ('bad,10,12,5,"1,000",', "distance_mpc is '1,000', but the file also has decimal points"),
    ],
)
def test_a_bad_row_is_named_and_leaves_the_others(row, cause, tmp_path):
    bad, good = read(tmp_path, f"{HEADER}{row}\n{GOOD}")
    assert (bad.name, good) == ("bad", GALAXY)
    assert re.search(f"galaxies.csv, line 2: {cause}", bad.problem)


def test_a_position_that_could_be_hours_is_not_guessed(tmp_path):
    (found,) = read(tmp_path, "name,ra,dec,f_nhz,z\nM87,12.51,12.39,5,0.004\n")
    assert "in no stated unit" in found.problem


def test_a_table_without_distances_is_refused(tmp_path):
    with pytest.raises(kp.InputError, match="distance_mpc or of redshift"):
        read(tmp_path, "name,ra_deg,dec_deg,f_nhz\nM87,187.7,12.39,5\n")
