"""Tables as people really save them, and those whose meaning is in doubt."""

import gzip
import pickle
import re
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kalman_pta as kp
from kalman_pta import size_limits
from kalman_pta.io import files
from kalman_pta.io.text.pulsar_table import write_pulsars
from kalman_pta.physics.observations import FrequencySeries
from samples import PULSARS

TABLE = """name,f0_hz,f1_hz_per_s,ra_deg,dec_deg,distance_kpc
J0613-0200,326.6,-1.02e-15,93.375,-0.5,0.9
J1713+0747,218.8,-4.1e-16,258.5,7.75,1.3
"""
DATA = "pulsar,mjd,frequency_residual_hz,sigma_hz\n" + "".join(
    f"{name},{55000.5 + 7 * k},{(-1) ** k * (k + 1.5)}e-12,1.5e-11\n"
    for name in ("J0613-0200", "J1713+0747")
    for k in range(6)
)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: ("# Données à 1400 MHz\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   ").replace("J", "PSR J"),
    "padding": lambda text: text.replace(",", " , "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "Fortran": lambda text: text.replace("e-", "D-"),
    "Unicode minus": lambda text: text.replace("-", "−"),
    "title": lambda text: "My array, 2026\n\n" + text,
    "comments": each_line(lambda line: line + "\n# checked, twice"),
    "commented header": lambda text: "# " + text,
    "blank rows": each_line(lambda line: line + "\n\n,,,"),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "extra column": each_line(lambda line: "note," + line + ',"a, b"'),
    "reordered": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "upper case": str.upper,
    "lower case": str.lower,
    "prefix": lambda text: text.replace("J", "PSR J"),
    "unsorted": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
}


def saved(folder, content, name="file.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def plain(data):
    return [(s.pulsar, s.mjd.tolist(), s.residuals.tolist(), s.errors.tolist()) for s in data]


@pytest.mark.filterwarnings("ignore:.*not used. note")
@pytest.mark.parametrize("form", FORMS)
def test_ordinary_files_read_as_clean_ones(form, tmp_path):
    def read(change):
        pulsars = kp.read_pulsars(saved(tmp_path, change(TABLE), "pulsars.csv"))
        return plain(kp.read_frequencies(saved(tmp_path, change(DATA)), pulsars))

    assert read(FORMS[form]) == read(str)
    assert read(str)[0][0] == kp.Pulsar("J0613-0200", 326.6, -1.02e-15, 93.375, -0.5, 0.9)
    assert read(str)[0][2][1] == -2.5e-12


def test_atnf_names_and_sexagesimal_positions(tmp_path):
    atnf = """PSRJ F0 F1 RAJ DECJ DIST
    (name) (Hz) (s^-2) (hms) (dms) (kpc)
    J0613-0200 326.6 -1.02e-15 06:13:30 -00:30:00 0.9
    J1713+0747 218.8 -4.1e-16 17:14:00.0 +07:45 1.3"""
    expected = kp.read_pulsars(saved(tmp_path, TABLE))
    for found, pulsar in zip(kp.read_pulsars(saved(tmp_path, atnf)), expected, strict=True):
        assert found.name == pulsar.name
        assert astuple(found)[1:6] == pytest.approx(astuple(pulsar)[1:6], rel=1e-12, abs=0)


def test_radians_are_read_only_when_stated(tmp_path):
    path = saved(tmp_path, TABLE.replace("93.375", "1.5").replace("258.5,7.75", "4.5,0.1"))
    with pytest.raises(kp.InputError, match=r"line 2: .*radians"):
        kp.read_pulsars(path)
    assert kp.read_pulsars(path, radians=True)[0].ra_deg == pytest.approx(85.9436693)


def test_missing_measurements_are_dropped_and_counted(tmp_path):
    path = saved(tmp_path, DATA + "J0613-0200,56000,,1e-11\nJ0613-0200,56007,NaN,1e-11\n")
    with pytest.warns(kp.InputWarning, match="dropped 2 of 14 rows.*line 14"):
        found = plain(kp.read_frequencies(path))
    assert found == plain(kp.read_frequencies(saved(tmp_path, DATA)))


@pytest.mark.parametrize(
    "content, message",
    [
        (DATA.replace("-2.5e-12", "326.6"), "line 3: .*absolute frequency"),
        (DATA.replace("55007.5", "604800"), "line 3: .*seconds"),
        (DATA.replace("-2.5e-12,1.5e-11", "-2.5e-12,0"), "line 3: .*above zero"),
        (DATA.replace("J1713+0747", "J1713+0774"), r"line 8: .*Did you mean J1713\+0747"),
        ("\n".join(DATA.splitlines()[:10]), "line 8: .*too few epochs"),
        (DATA.replace("-2.5e-12", "fast"), "line 3: .*not a number"),
        (DATA.replace("-2.5e-12", "inf"), "line 3: .*not a number"),
        (DATA.replace("55007.5", "55007,5"), "line 3: 5 fields"),
        (DATA.replace("55007.5", '"55,007"'), "line 3: .*one decimal mark"),
        (DATA + "#REF!,56000,1e-12,1e-11", "line 14: the pulsar '#REF!'"),
        (DATA + "J1713+0747,56000", "line 14: 2 fields"),
        (DATA + DATA.splitlines()[1], "line 14: this repeats line 2"),
        (DATA.replace("sigma_hz", "weight"), "line 1: the header lacks sigma_hz"),
        (DATA.replace("sigma_hz", "sigma_hz,MJD"), "two columns named mjd"),
        ("", "empty"),
        (gzip.compress(DATA.encode())[:-20], "cut short"),
        (pickle.dumps({"data": 1}), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) and 0 < len(value) < 60 else "",
)
def test_doubtful_data_are_refused_with_place_and_cause(content, message, tmp_path):
    path = saved(tmp_path, content)
    with pytest.raises(kp.InputError, match=f"^{re.escape(str(path))}.*{message}"):
        kp.read_frequencies(path)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("258.5,7.75", "7.75,258.5", "line 3: dec_deg is 258.5.*swapped"),
        ("J1713+0747", "psr j0613-0200", "line 3: .*on line 2 too"),
        ("218.8", "", "line 3: f0_hz is missing"),
        ("-4.1e-16", "-4.1", "line 3: .*Hz/s"),
        ("ra_deg", "raj", "line 2: .*no stated unit"),
        ("258.5", "17:75:00", "line 3: .*60 or more"),
    ],
)
def test_doubtful_pulsar_tables_are_refused(old, new, message, tmp_path):
    with pytest.raises(kp.InputError, match=message):
        kp.read_pulsars(saved(tmp_path, TABLE.replace(old, new)))


def test_limits_are_refused(tmp_path, monkeypatch):
    rows = "".join(f"P{n},100,0,10,10,1\n" for n in range(size_limits.MAX_PULSARS))
    with pytest.raises(kp.InputError, match="2,002 pulsars is over the limit"):
        kp.read_pulsars(saved(tmp_path, TABLE + rows))
    with pytest.raises(kp.InputError, match="frequency table would take"):
        kp.search(kp.simulate(PULSARS), priors=kp.Priors(omega=(1e-9, 1e-2)))
    monkeypatch.setattr(size_limits, "MAX_POINTS", 11)
    with pytest.raises(kp.InputError, match="12 points is over the limit"):
        kp.read_frequencies(saved(tmp_path, DATA))
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(kp.InputError, match="unpacked, it is over the limit"):
        kp.read_frequencies(saved(tmp_path, gzip.compress(b"\n" * 20_000)))


NAMES = (
    st.text("=+-@#%'\",; \\$_/.aZé1", min_size=1, max_size=8)
    .map(str.strip)
    .filter(lambda n: n.strip('",'))
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(name=NAMES, seed=st.integers(0, 10**6), suffix=st.sampled_from([".csv", ".csv.gz"]))
def test_write_then_read_is_the_identity(name, seed, suffix, tmp_path_factory):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("identity")
    pulsar = kp.Pulsar(name, *(rng.uniform(10, 80, 5) * [1, -1e-17, 1, -1, 0.1]).tolist())
    mjd, errors = np.sort(rng.uniform(4e4, 7e4, 6)), 10 ** rng.uniform(-14, -8, 6)
    data = [FrequencySeries(pulsar, mjd, errors * rng.standard_normal(6), errors)]
    write_pulsars([pulsar], folder / f"pulsars{suffix}")
    kp.write_frequencies(data, folder / f"data{suffix}")
    found = kp.read_frequencies(
        folder / f"data{suffix}", kp.read_pulsars(folder / f"pulsars{suffix}")
    )
    assert plain(found) == plain(data)
