"""Tim files: each command and format, as tempo2's source defines it and as PINT reads it."""

import pytest

import kalman_pta as kp
from kalman_pta.io.timing.pint_timing import quiet_pint
from kalman_pta.io.timing.tempo2 import offsets
from kalman_pta.io.timing.tempo2.tim import read_tim
from par_tim_files import tim, toa, write

A, B, C = (toa(55_000 + day, error=3.0) for day in range(3))


@pytest.fixture
def parsed(tmp_path):
    def parse(*lines, inner=(), tempo2=True):
        write(tmp_path, {"a.tim": tim(*lines), "tims/b.tim": tim(*inner)})
        return read_tim(tmp_path / "a.tim", tempo2)

    return parse


def days(found):
    return [each.day - 55_000 for each in found.toas]


@pytest.mark.parametrize("start", ["C ", "c ", "#", "# ", " C ", "CC ", "C", "C?? "])
def test_commented_toas_are_left_out(parsed, start):
    found = parsed(A, start + B, C)
    assert (days(found), found.notes) == ([0, 2], [])


def test_a_name_may_start_with_c_in_pints_files(parsed):
    found = parsed(A, "CHIME_" + B, tempo2=False)
    assert days(found) == [0, 1]
    assert "a first C makes comments in tempo2" in found.notes[0]


@pytest.mark.parametrize(
    "commands, error",
    [
        (["EFAC 2"], 6),
        (["EFAC 2", "EQUAD 4"], 10),
        (["efac 2", "SIGMA 7"], 14),
        (["EFAC 2", "ESET 7"], 7),
        (["EFLOOR 5"], 5),
        (["EFAC 2", "EFAC 3"], 9),
    ],
)
def test_commands_set_the_error_bar(parsed, commands, error):
    assert [each.error for each in parsed(A, *commands, B).toas] == [3, error]


@pytest.mark.parametrize(
    "commands, kept",
    [
        (["EMAX 2"], [0]),
        (["EMIN 4"], [0]),
        (["EFAC 2", "EMAX 5"], [0]),
        (["FMAX 1000"], [0]),
        (["FMIN 1000"], [0, 1]),
        (["SKIP"], [0]),
        (["SKIP", "END", "NOSKIP"], [0, 1]),
        (["end"], [0]),
    ],
)
def test_commands_cut_toas(parsed, commands, kept):
    assert days(parsed(A, *commands, B)) == kept


def test_tempo2s_commands_hold_in_their_own_file(parsed):
    inner = ["TIME 2", B, "END", A]
    found = parsed("TIME 1 -group X", "EFAC 2", A, "INCLUDE tims/b.tim", C, inner=inner)
    assert days(found) == [0, 1, 2]
    assert offsets.total(found.toas, "-to").tolist() == [1, 2, 1]
    assert [each.error for each in found.toas] == [6, 3, 6]


def test_pints_files_read_as_pint_reads_them(parsed, tmp_path):
    from pint.toa import read_toa_file

    lines = ["TIME 1", "EFAC 2", "EQUAD 4", A, "INCLUDE tims/b.tim", "JUMP", C, "JUMP", A]
    lines += ["EMAX 5", B, "SKIP", "TIME 5", A, "NOSKIP", "C " + A, C + " -Fe x", "END", B]
    found = parsed(*lines, inner=["TIME 2", "EFAC 3", B], tempo2=False).toas
    with quiet_pint():
        theirs = read_toa_file(tmp_path / "a.tim")[0]
    assert len(found) == len(theirs) == 6
    for mine, other in zip(found, theirs, strict=True):
        assert (mine.mjd, mine.error) == pytest.approx(
            (other.mjd.mjd, other.error.value), rel=1e-12
        )
        assert mine.numbers("-to") == [float(other.flags["to"])]
        for flag in ("tim_jump", "fe"):
            assert mine.values(f"-{flag}") == other.flags.get(flag, "").split()


def test_flags_are_taken_in_pairs_and_may_repeat(parsed):
    (found,) = parsed(A + " -j X stray -j Y -to -1e-6 -projid -beconfig -last").toas
    assert found.flags == (("-j", "X"), ("-j", "Y"), ("-to", "-1e-6"), ("-projid", "-beconfig"))


def test_a_full_stop_in_column_42_does_not_make_a_parkes_line(parsed):
    line = f" {'x' * 40}.ar 1400.5 55000.25 2.0 eff -sys EFF.P200.1380 -pta EPTA -group EFF.P200"
    (found,) = parsed(line).toas
    assert (line[41], found.freq, found.mjd, found.error) == (".", 1400.5, 55_000.25, 2)


@pytest.mark.parametrize(
    "line, site, flags",
    [
        (f"3{'':14}{1410.5:9.3f}{'55000.2500000000000':>20}{2.5:9.2f}", "3", ()),
        (
            f"3{'':14}{1410.5:9.3f}{'15874.2500000000000':>20}{2.5:9.2f}{'':15}0.01",
            "3",
            (("-dmo", "0.01"),),
        ),
        (
            f" {'obs':24}{1410.5:9.3f}  55000.2500000000000{0.1:8.2f}{2.5:8.2f}{'':8}7",
            "7",
            (("-parkes_phase", "0.10"),),
        ),
        (f"{'1855+09':9}55000.2500000000000{2.5:6.2f}{1410.5:11.4f}{0:10.6f}  AO", "AO", ()),
    ],
)
def test_tempos_fixed_formats(tmp_path, line, site, flags):
    (found,) = read_tim(write(tmp_path, {"a.tim": line}) / "a.tim", False).toas
    assert (found.mjd, found.freq, found.error) == (55_000.25, 1410.5, 2.5)
    assert (found.site, found.flags) == (site, flags)


def test_lines_that_are_skipped_are_named(parsed):
    found = parsed(A, " -padd 0.49", "DITHER 1", B)
    assert offsets.total(found.toas, "-padd").tolist() == [0, 0]
    assert found.notes[0].endswith("a.tim, line 3 and 1 more")


@pytest.mark.parametrize(
    "line, message",
    [
        ("x 1400 55OO1.5 1 @", "line 3: the MJD is 55OO1.5"),
        ("x 1400 55001.5 0 @", "line 3: the error bar is 0"),
        ("EQUAD 1e6", "line 3: EQUAD is 1e.06, and must be"),
        ("EFAC 1000", "line 3: EFAC is 1000, and must be"),
        ("EFAC big", "line 3: EFAC needs a number"),
        ("INCLUDE lost.tim", "line 3: there is no file lost.tim"),
        ("INCLUDE a.tim", "line 3: a.tim includes itself"),
    ],
)
def test_bad_lines_are_refused_with_their_place(parsed, line, message):
    with pytest.raises(kp.InputError, match=f"a.tim, {message}"):
        parsed(A, line)


def test_an_mjd_keeps_its_picoseconds(parsed):
    (found,) = parsed("x 1400 58000.987654321012345678 1 @").toas
    assert found.fraction == pytest.approx(0.987654321012345678, abs=2e-16, rel=0)
