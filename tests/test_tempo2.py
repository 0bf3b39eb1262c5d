"""Our reading of par and tim files, against TOAs that tempo2 itself has made."""

import re
from decimal import Decimal

import numpy as np
import pytest

from kalman_pta.errors import InputError
from kalman_pta.io.timing.noise_sources import NoiseOptions
from kalman_pta.io.timing.reading import read_folders
from par_tim_files import tim, write
from real_tempo2 import LAST_CLOCK, Tempo2, moved
from tempo2_cases import (
    BASE,
    COMMANDS,
    FLAGS,
    MATCHED,
    PASSED_OVER,
    SKY,
    TOA_FLAGS,
    TURNS,
    UNMATCHED,
)

BY_SITE = [f"{kind} TEL pks 1e-5 0" for kind in ("JUMP", "SATJUMP", "FDJUMP1")]
AGREEMENT = 5e-9  # the rms after the fit, in seconds


@pytest.fixture(scope="module")
def tempo2(tmp_path_factory):
    return Tempo2.set_up(tmp_path_factory.mktemp("tempo2"))


def observations(count=150, sites=("pks",), flags=""):
    """Over eight years, at any frequency, and within three hours of the pulsar's transit."""
    rng = np.random.default_rng(1)
    turns = np.sort(rng.choice(3000, count, replace=False)) + rng.uniform(-1 / 8, 1 / 8, count)
    dates, freqs = 54_500.95 + 0.997_269_566 * turns, 400 * 8 ** rng.random(count)
    return [
        f"t{n} {freq:.3f} {date:.17f} {1 + n % 5 / 5} {sites[n % len(sites)]} "
        f"-be {'ABC'[n % 3]} {flags * (n % 4 == 1)}"
        for n, (date, freq) in enumerate(zip(dates, freqs, strict=True))
    ]


def par_of(case, wrong=None, step=0, fitted=False):
    """The starred value of the number `wrong` is off by this share of itself."""
    parts, case_flag = [], str(int(fitted))
    for n, part in enumerate(re.split(r"([^\s:]+)\*", case)):
        if n % 2 and n // 2 == wrong:
            part = f"{Decimal(part) * (1 + Decimal(step)):.20g}" + f" {case_flag}" * (
                "!" not in case
            )
        elif n % 2:
            part += " 0" * ("!" not in case)
        parts.append(part)
    text = "".join(parts).replace("!", case_flag).replace("; ", "\n")
    own = set(re.findall(r"(?m)^\S+", text))
    own |= {"F0", "F1"} if own & {"P0", "P"} else set()
    base = [line for line in BASE.split("\n") if line and line.split()[0] not in own]
    sky = "" if own & {"RAJ", "RA", "ELONG", "LAMBDA"} else SKY
    return "\n".join([*base, sky + text, ""])


def ours(tempo2, folder, par=None):
    write(folder, {"a.par": par} if par else {})
    found = read_folders(folder, NoiseOptions(), (), tempo2.runtime / "clock", cores=1)
    if isinstance(reading := found["J1713-1747"], Exception):
        raise reading
    return reading


def left_out(reading):
    return "".join(note for note in reading.series.notes if "left out" in note)


def made(tempo2, folder, case, lines=None):
    tempo2.fitting_toas(folder, par_of(case), {"a.tim": tim(*(lines or observations()))})
    return ours(tempo2, folder)


@pytest.mark.parametrize("name", MATCHED)
def test_a_model_leaves_no_residual_and_a_fit_mends_each_wrong_value(tempo2, tmp_path, name):
    case = MATCHED[name]
    exact = made(tempo2, tmp_path, case)
    assert exact.record.rms < AGREEMENT
    assert not left_out(exact)
    assert not exact.series.unmodelled
    for n in range(case.count("*")):

        def record(step, fitted=False, n=n):
            return ours(tempo2, tmp_path, par_of(case, n, step, fitted)).record

        # Find the error in this value that leaves 40 ns, which also shows that the value matters.
        for step in (1e-12, 1e-8, 1e-4, 1e-1):
            if (
                change := np.std(record(step).fitted_residuals - exact.record.fitted_residuals)
            ) > 1e-9:
                break
        assert change > 1e-9, n
        assert record(step * 40e-9 / change, fitted=True).rms < AGREEMENT, n


@pytest.mark.parametrize("case", FLAGS)
def test_the_same_values_are_fitted(tempo2, tmp_path, case):
    """One column more or less would change residuals of 1 µs by some 80 ns."""
    files = tempo2.fitting_toas(
        tmp_path, par_of(f"MODE 1; {case}"), {"a.tim": tim(*observations())}
    )
    noise = 1e-6 * np.random.default_rng(2).standard_normal(150)
    write(tmp_path, {"a.tim": moved(files["a.tim"], {f"t{n}": r for n, r in enumerate(noise)})})
    dates, theirs = tempo2.columns(tmp_path, "sat", "post", fit=True).astype(float).T
    theirs = theirs[(abs(dates - 56_000) < 1000) | ("START" not in case)]
    assert np.std(ours(tempo2, tmp_path).record.fitted_residuals - theirs) < AGREEMENT


@pytest.mark.parametrize("name", PASSED_OVER)
def test_what_tempo2_passes_over_is_passed_over_and_named(tempo2, tmp_path, name):
    reading = made(tempo2, tmp_path, PASSED_OVER[name])
    assert reading.record.rms < AGREEMENT
    assert re.search(name, left_out(reading))


@pytest.mark.parametrize("name", UNMATCHED)
def test_what_does_not_match_is_named_or_refused(tempo2, tmp_path, name):
    if name.startswith("binary model"):
        with pytest.raises(InputError, match=name):
            made(tempo2, tmp_path, UNMATCHED[name])
    else:
        reading = made(tempo2, tmp_path, UNMATCHED[name])
        assert reading.record.rms > AGREEMENT
        assert name in " ".join(reading.series.notes)


@pytest.mark.parametrize("included", [False, True])
@pytest.mark.parametrize("name", COMMANDS)
def test_commands_give_tempo2s_toas_and_error_bars(tempo2, tmp_path, name, included):
    *commands, case = COMMANDS[name]
    lines = observations()
    parts = [[*before.split("; "), *lines[50 * n :][:50]] for n, before in enumerate(commands)]
    middle = ["INCLUDE more/b.tim"] if included else parts[1]
    files = {"a.tim": tim(*parts[0], *middle, *parts[2]), "more/b.tim": tim(*parts[1])}
    tempo2.fitting_toas(tmp_path, par_of(case), files)
    reading = ours(tempo2, tmp_path)
    errors = tempo2.columns(tmp_path, "err").astype(float)[:, 0]
    assert 1e6 * reading.series.errors == pytest.approx(errors, rel=1e-5)
    assert reading.record.rms < AGREEMENT


@pytest.mark.parametrize("flags", TOA_FLAGS)
def test_a_toas_flags_move_it_as_in_tempo2(tempo2, tmp_path, flags):
    case = MATCHED["dmx"] + "; DM1 1e-3; " + MATCHED["dd-tight"]
    assert made(tempo2, tmp_path, case, observations(flags=flags)).record.rms < AGREEMENT


@pytest.mark.parametrize("case", ["", "UNITS TDB", "TEMPO1", MATCHED["ell1"], BY_SITE[0]])
def test_toas_at_the_barycentre_and_the_geocentre(tempo2, tmp_path, case):
    lines = observations(sites=("pks", "@", "bat", "coe"))
    assert made(tempo2, tmp_path, case, lines).record.rms < AGREEMENT


def difference(tempo2, folder):
    """The rms of our residuals less tempo2's, before any fit."""
    theirs = tempo2.columns(folder, "pre").astype(float)[:, 0]
    return np.std(ours(tempo2, folder).record.residuals - theirs)


@pytest.mark.parametrize("commands, flags, case", TURNS)
def test_turns_are_counted_as_in_tempo2(tempo2, tmp_path, commands, flags, case):
    files = tempo2.fitting_toas(tmp_path, par_of(""), {"a.tim": tim(*observations())})
    numbers = tempo2.columns(tmp_path, "npulse")[:, 0]
    lines = files["a.tim"].split("\n")[1:-1]
    lines = [line + flags.format(number) for line, number in zip(lines, numbers, strict=True)]
    lines.insert(75, commands.replace("; ", "\n"))
    write(tmp_path, {"a.par": par_of(case), "a.tim": tim(*lines)})
    assert difference(tempo2, tmp_path) < AGREEMENT


@pytest.mark.parametrize(
    "form",
    [
        "7" + 14 * " " + "{1:>9}{2:>20.19}{3:>9}",
        "7" + 14 * " " + "{1:>9}{2:>20.19}{3:>9}" + 15 * " " + "0.01",
        " {0:24}{1:>9}  {2:.19}    0.10{3:>8}" + 8 * " " + "7",
        "FORMAT 1\n{0} 0 {2} {3} pks",
    ],
    ids=["princeton", "princeton-dm", "parkes", "infinite-frequency"],
)
def test_other_forms_of_a_toa_read_as_in_tempo2(tempo2, tmp_path, form):
    lines = [form.format(*line.split()) for line in observations()]
    write(tmp_path, {"a.par": par_of(""), "a.tim": "\n".join([*lines, ""])})
    assert difference(tempo2, tmp_path) < AGREEMENT


@pytest.mark.parametrize("case", BY_SITE[1:])
def test_other_jumps_match_by_site_and_are_named_at_the_barycentre(tempo2, tmp_path, case):
    assert made(tempo2, tmp_path, case, observations(sites=("pks", "coe"))).record.rms < AGREEMENT
    reading = made(tempo2, tmp_path, case, observations(sites=("pks", "@")))
    assert reading.record.rms > AGREEMENT
    assert "at the barycentre, tempo2" in " ".join(reading.series.notes)


def test_a_site_that_tempo2_takes_for_two_is_named(tempo2, tmp_path):
    reading = made(tempo2, tmp_path, BY_SITE[0], observations(sites=("pks", "parkes")))
    assert reading.record.rms > AGREEMENT
    assert "parkes and pks are one site" in " ".join(reading.series.notes)


def test_a_toa_just_beyond_its_clock_file_is_named(tempo2, tmp_path):
    reading = made(
        tempo2, tmp_path, "", [*observations(), f"late 1400 {LAST_CLOCK + 0.25:.12f} 1 pks"]
    )
    assert reading.record.rms > AGREEMENT
    assert "just beyond the clock file pks2gps.clk" in " ".join(reading.series.notes)


def test_below_the_horizon_the_troposphere_is_tempo2s(tempo2, tmp_path):
    reading = made(tempo2, tmp_path, "RAJ 05:00:00; DECJ 10:00:00")
    assert reading.record.rms < AGREEMENT
    assert "below the horizon" in " ".join(reading.series.notes)


def test_every_site_is_where_tempo2_has_it(tempo2, tmp_path):
    def words(name):
        lines = (tempo2.runtime / "observatory" / name).read_text().split("\n")
        return [each for line in lines if (each := line.partition("#")[0].split())]

    codes = {code for row in words("observatories.dat") for code in row[3:5]}
    codes |= {code for row in words("aliases") for code in row}
    codes, apart = sorted(codes - {"STL_BAT"}), {}
    for some in np.array_split(codes, 4):
        lines = observations(20 * len(some), some)
        reading = made(tempo2, tmp_path, "CLK UNCORR; CORRECT_TROPOSPHERE N", lines)
        sizes = np.sqrt(np.mean(reading.record.fitted_residuals.reshape(20, -1) ** 2, axis=0))
        apart |= {
            str(code): size for code, size in zip(some, sizes, strict=True) if size > AGREEMENT
        }
    assert len(codes) > 200
    assert not apart
