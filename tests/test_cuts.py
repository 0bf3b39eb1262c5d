"""Cuts by date, radio frequency, backend and pulsar, against dense algebra and a shorter file."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import null_space

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.stored.reductions import read_array, write_array
from kalman_pta.io.timing.feather import write_feather
from kalman_pta.io.timing.record import checked_record
from kalman_pta.kalman.marginal import marginalise
from kalman_pta.kalman.model import linear_model
from kalman_pta.physics.observations import Span
from par_tim_files import DAYS, NAME, PINT, read, toa
from samples import PULSARS, SHORT, planned, snakemake

DAY, YEAR = 86_400, 365.25 * 86_400
MJD = np.repeat(55_000 + 60.0 * np.arange(40), 4) + np.tile([0, 0.1, 0.2, 0.3], 40) / DAY
RADIO = np.tile([700.0, 900, 1300, 1500], 40)
BACKENDS = np.where(MJD < 56_000, "old", np.tile(["new.L", "new.L", "new.H", "new.H"], 40))
WHITE = {"old": (2.0, 3e-7), "new.L": (1.0, 2e-7), "new.H": (1.5, 1e-7)}  # EFAC and ECORR
NOISE = {f"{name}_efac": efac for name, (efac, _) in WHITE.items()}
NOISE |= {f"{name}_log10_ecorr": np.log10(ecorr) for name, (_, ecorr) in WHITE.items()}
NOISE |= {"dm_gp_log10_A": -13, "dm_gp_gamma": 2, "dm_gp_components": 12}
NOISE |= {"log10_A": -13.5, "gamma": 3, "red_components": 8}
NOISE |= {"dmexp_log10_Amp": -6, "dmexp_log10_tau": 2, "dmexp_t0": 56_300}
NAMES = [pulsar.name for pulsar in PULSARS[:3]]
QUICK = "--model earth --fix-frequency 20 --fix-sky 80,10 --frequency-bins 0 --live-points 400"


def pulsar(number=0, noise=NOISE, rows=slice(None)):
    name, years = NAMES[number], (MJD - 55_000) / 365.25
    columns = {
        "toas": MJD * DAY,
        "residuals": 2e-7 * np.random.default_rng(number).standard_normal(len(MJD)),
        "toaerrs": np.full(len(MJD), 1e-7),
        "freqs": RADIO,
        "backend_flags": BACKENDS,
        "telescope": np.where(BACKENDS == "old", "ao", "gbt"),
        # A cut empties a JUMP, or makes it the same as the offset.
        "Mmat": np.column_stack([np.vander(years, 3), BACKENDS == "old", BACKENDS == "new.H"]),
    }
    return SimpleNamespace(
        name=name,
        pos=PULSARS[number].direction,
        noisedict={f"{name}_{key}": value for key, value in noise.items()},
        **{key: values[rows] for key, values in columns.items()},
    )


def loaded(*pulsars):
    return kp.from_enterprise(pulsars, red_noise="power-law", dm_units="enterprise")


@pytest.fixture
def folder(tmp_path):
    """The last pulsar has the old backend alone."""
    for each in (pulsar(0), pulsar(1), pulsar(2, rows=BACKENDS == "old")):
        write_feather(checked_record(each, each.name), tmp_path / "toas" / f"{each.name}.feather")
    return tmp_path / "toas"


def wave(mjd):
    return 1e-6 * np.sin(mjd / 70)


def ln_ratio(series):
    model = linear_model(series, Span.of([series]))
    with_it, without = (model.without_flat(model.data - size * wave(model.mjd)) for size in (1, 0))
    return (
        marginalise(model, 0, with_it).ln_likelihood - marginalise(model, 0, without).ln_likelihood
    )


def power_law(log10_amplitude, index, count):
    span = np.ptp(MJD) * DAY
    f = np.arange(1, count + 1) / span
    power = 100**log10_amplitude / (12 * np.pi**2) * (f * YEAR) ** -index * YEAR**3 / span
    return np.cos(2 * np.pi * DAY * np.subtract.outer(MJD, MJD)[..., None] * f) @ power


@pytest.mark.parametrize(
    "cuts, rows",
    [
        ({"from_mjd": 56_200}, MJD >= 56_200),
        ({"from_mjd": 55_100, "to_mjd": 55_990}, (MJD > 55_100) & (MJD < 55_990)),
        (
            {"radio_mhz": (900, 1300)},
            np.isin(RADIO, [900, 1300]),
        ),  # which leaves TOAs alone in epochs
        ({"backend": "new.*"}, BACKENDS != "old"),
        ({"backend": ["old", "*.H"], "to_mjd": 57_000}, (BACKENDS != "new.L") & (MJD < 57_000)),
    ],
)
def test_a_cut_equals_the_dense_gaussian_of_the_whole_with_those_rows_struck_out(cuts, rows):
    whole, colour = pulsar(), (1400 / RADIO) ** 2
    efac, ecorr = np.array([WHITE[name] for name in BACKENDS]).T
    together = (abs(np.subtract.outer(MJD, MJD)) < 1) & np.equal.outer(BACKENDS, BACKENDS)
    dense = np.diag((1e-7 * efac) ** 2) + together * np.outer(ecorr, ecorr)
    dense += power_law(-13.5, 3, 8) + power_law(-13, 2, 12) * np.outer(colour, colour)
    dip = -1e-6 * (MJD >= 56_300) * np.exp((56_300 - MJD) / 100) * colour
    keep = null_space(whole.Mmat[rows].T)
    inverse = keep @ np.linalg.inv(keep.T @ dense[np.ix_(rows, rows)] @ keep) @ keep.T
    signal = wave(MJD[rows])
    expected = signal @ inverse @ ((whole.residuals - dip)[rows] - signal / 2)

    (series,) = kp.select(loaded(whole), **cuts)
    assert series.mjd == pytest.approx(MJD[rows], abs=1e-10)
    assert (series.telescopes == whole.telescope[rows]).all()
    assert abs(expected) > 1
    assert ln_ratio(series) == pytest.approx(expected, rel=1e-6)


@pytest.mark.usefixtures("own_cache")
def test_cutting_wideband_data_equals_reading_a_tim_file_that_was_cut(tmp_path):
    rng, freqs = np.random.default_rng(0), np.tile([800.0, 1400], 10)
    par = PINT + "DMEFAC -f A 2\nEFAC -f A 1.5\nEQUAD -fe 800.0 0.5\n"
    for n in range(5):
        values = {"DMX": "0 1", "DMXR1": DAYS[4 * n] - 1, "DMXR2": DAYS[4 * n + 3] + 1}
        par += "".join(f"{key}_{n + 1:04} {value}\n" for key, value in values.items())
    lines = [
        toa(day, 1e-6 * delay, f"-f A -fe {freq} -pp_dm {1e-4 * dm} -pp_dme 3e-5", freq)
        for day, freq, (delay, dm) in zip(DAYS, freqs, rng.standard_normal((20, 2)), strict=True)
    ]
    whole, by_hand = read(tmp_path / "a", par, lines), read(tmp_path / "b", par, lines[6:])
    write_array([whole.series], [tmp_path / "series.npz"])
    (series,) = kp.select(read_array([tmp_path / "series.npz"]), from_mjd=DAYS[6] - 1)
    assert (series.name, set(series.telescopes)) == (NAME, {"barycenter"})
    assert 1e6 * series.errors == pytest.approx(1.5 * np.hypot(1, 0.5 * (freqs[6:] == 800)))
    assert ln_ratio(series) == pytest.approx(ln_ratio(by_hand.series), abs=1e-4)
    # The DMs that were cut no longer count.
    assert np.abs(series.residuals - whole.series.residuals[6:]).max() > 1e-8


def test_removed_backends_give_no_warnings_about_their_noise():
    noise = {"new.L_efac": 1, "new.H_efac": 1, "old_log10_oddity": -7, "new.H_log10_oddity": -7}
    data = loaded(pulsar(noise=noise))
    assert data[0].notes == (
        "no EFAC for old; taken as 1",
        "noise values not modelled: new.H_log10_oddity, old_log10_oddity",
    )
    assert kp.select(data, from_mjd=56_000)[0].notes == (
        "noise values not modelled: new.H_log10_oddity",
    )
    assert not kp.select(data, backend="new.L")[0].notes


@pytest.mark.parametrize(
    "first_mjd, why",
    [
        (56_000, "none of its data"),
        (55_750, "4 of its epochs, and 5 are needed"),
        (55_600, "28 TOAs, and its timing model fits 28 parameters"),
    ],
)
def test_a_pulsar_with_too_little_is_left_out_with_a_warning(first_mjd, why):
    short = pulsar(1, rows=BACKENDS == "old")
    short.Mmat = np.hstack([short.Mmat, np.eye(len(short.toas))[:, -28:]])
    with pytest.warns(kp.InputWarning, match=f"left out, as the cuts leave {why}"):
        data = kp.select(loaded(pulsar(), short), from_mjd=first_mjd)
    assert [series.name for series in data] == NAMES[:1]


@pytest.mark.parametrize(
    "cuts, message",
    [
        ({"from_mjd": 59_000}, "leave no pulsar .* MJD 55000 to 57340, and from 700 to 1500 MHz"),
        ({"radio_mhz": (1.2, 1.6)}, "leave no pulsar"),
        (
            {"backend": ["old", "NEW*"]},
            r"backend NEW\* matches no backend. They are new.H, new.L, old",
        ),
        ({"only": "J0023+0932"}, r"no pulsar J0023\+0932 to keep. Did you mean J0023\+0923"),
        ({"from_mjd": 2015}, "from_mjd is 2015; it must be an MJD"),
        ({"to_mjd": float("nan")}, "to_mjd is nan"),
        ({"to_mjd": "56000"}, "to_mjd is '56000'"),
        ({"from_mjd": 57_000, "to_mjd": 56_000}, "from_mjd must be before to_mjd"),
        ({"radio_mhz": "700:900"}, "radio_mhz is '700:900'; give two"),
        ({"radio_mhz": 1400}, "radio_mhz is 1400; give two"),
        ({"radio_mhz": (900, 700)}, "the lower first"),
        ({"backend": 3}, "backend is 3"),
        ({"only": ""}, "only is ''"),
    ],
)
def test_bad_cuts_are_refused(cuts, message):
    with pytest.raises(kp.InputError, match=message):
        kp.select(loaded(pulsar()), **cuts)


def test_frequencies_are_cut_by_date_and_pulsar():
    data = kp.simulate(PULSARS[:3], schedule=SHORT)
    first, last = kp.select(data, to_mjd=55_140, only=[f"{NAMES[2]}, psr {NAMES[0][1:]}"])
    assert [first.name, last.name] == NAMES[::2]
    assert np.array_equal(last.residuals, data[2].residuals[:11])
    with pytest.raises(kp.InputError, match="backend does not apply to frequencies"):
        kp.select(data, backend="*")


def test_only_reads_no_other_pulsar(folder, capsys):
    (folder / f"{NAMES[1]}.feather").write_bytes(b"damaged")
    (noise := folder.parent / "noise.json").write_text(json.dumps({f"{NAMES[1]}_efac": 1}))
    only = f"--only {NAMES[0][1:]},{NAMES[2].lower()} --radio-mhz 1:2GHz --noise {noise}"
    assert main(["inspect", str(folder), "--json", *only.split()]) == 0
    output, errors = capsys.readouterr()
    rows = json.loads(output)["pulsars"]
    assert [(row["name"], row["toas"]) for row in rows] == [(NAMES[0], 80), (NAMES[2], 34)]
    assert not errors


@pytest.mark.parametrize(
    "words, message",
    [
        ("--from-mjd 57000 --to-mjd 56000", "--from-mjd must be before --to-mjd"),
        ("--radio-mhz 1400", "--radio-mhz 1400: write it as LO:HI, with numbers in MHz"),
        ("--backend PUPPI", "--backend PUPPI matches no backend"),
        ("--only J9999+9999", "there is no pulsar J9999+9999 to keep"),
        ("--cores 0", "--cores is 0; it must be from 1"),
    ],
)
@pytest.mark.parametrize("command", ["search", "inspect"])
def test_the_commands_name_their_flags(command, words, message, folder, capsys):
    out = ["--out", str(folder.parent / "out")] * (command == "search")
    assert main([command, str(folder), *out, *words.split()]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.system
def test_the_command_the_workflow_and_python_make_the_same_cut_and_record_it(folder, tmp_path):
    words = f"--backend new.* --to-mjd 57200 --trust {NAMES[2]} --seed 1 --cores 1 {QUICK}"
    assert main(["search", str(folder), "--out", str(tmp_path / "out"), *words.split()]) == 0
    result = kp.read_result(tmp_path / "out")
    warning = f"{NAMES[2]} is left out, as the cuts leave none of its data"
    asked = {
        "from_mjd": None,
        "to_mjd": 57_200,
        "radio_mhz": None,
        "backend": ["new.*"],
        "only": [],
    }
    assert result.settings["cuts"] == [asked | {"left_out": {NAMES[2]: warning}}]
    assert list(result.warnings).count(warning) == 1
    assert result.tracking["mjd"].between(56_000, 57_200).all()

    priors = {key: result.settings["priors"][key] for key in ("omega", "sky")}
    with pytest.warns(kp.InputWarning, match="left out"):
        data = kp.select(kp.read_toas(folder), backend="new.*", to_mjd=57_200)
    options = {"model": "earth", "frequency_bins": 0}
    same = replace(kp.Priors.for_toas(), **{key: tuple(each) for key, each in priors.items()})
    in_python = kp.search(data, priors=same, live_points=400, cores=1, **options)

    timing = options | {"folder": "toas", "backend": "new.*", "to_mjd": 57_200, "priors": priors}
    config, target = {"name": "t", "live_points": 400}, "results/t/search/summary.json"
    snakemake(tmp_path, target, "--cores", 1, config=config | {"timing": timing})
    for other in (in_python, kp.read_result(tmp_path / "results/t/search")):
        assert other.ln_bayes_factor == pytest.approx(result.ln_bayes_factor, abs=1e-6)
        assert other.settings["cuts"] == result.settings["cuts"]
        assert warning in other.warnings
    for change, reruns in (({}, False), ({"radio_mhz": [800, 2000]}, True)):
        rules = planned(tmp_path, target, config=config | {"timing": timing | change})
        assert ("timing_data" in rules) == reruns
