"""Releases in their own layouts, their noise files, and `kalman-pta inspect`."""

import json
import re
import shlex

import h5py
import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.cli.main import main
from kalman_pta.io.timing.inputs import input_files
from kalman_pta.io.timing.release import list_release
from kalman_pta.io.timing.toas import write_toas
from par_tim_files import DAYS, NAME, TEMPO2, clock, offline, read, tim, toas, write
from samples import PULSARS, SHORT, gaussian_columns

pytestmark = pytest.mark.usefixtures("own_cache")


def chosen(folder, names, **options):
    """The par and tim file of the one pulsar in a folder of these files."""
    whose = {name: NAME + "gbt" * ("gbt" in name) for name in names}
    texts = {name: f"PSRJ {whose[name]}" if name.endswith(".par") else "" for name in names}
    if "a/J0100+1000_all.tim" in names:
        texts["a/J0100+1000_all.tim"] = "INCLUDE J0100+1000_NRT.tim"
    (entry,) = list_release(write(folder, texts), **options)
    return (
        [str(path.relative_to(folder)) for path in (entry.path, entry.tim)]
        if entry.tim
        else entry.fault
    )


@pytest.mark.parametrize(
    "names",
    [
        ["X_11yv0.gls.par", "X_11yv0.tim"],
        ["par/X.gls.par", "tim/X.tim"],
        [f"{NAME}_PINT_20230202.wb.par", f"{NAME}_PINT_20230224.wb.tim", f"{NAME}_1.nb.tim"],
        [f"a/{NAME}.DMX.par", f"a/{NAME}_all.tim", f"a/{NAME}_NRT.tim", f"DM12.par/{NAME}.NA.par"],
        [f"{NAME}_1.par", f"{NAME}_1.tim", f"{NAME}gbt_1.par", f"{NAME}gbt_1.tim"],
        [f"par/{NAME}_v1.par", f"tim/{NAME}_v1.tim", f"par/{NAME}_excised.tim"],
        [f"par/{NAME}.par", f"tim/fake_{NAME}_noiseonly.tim", f"tim/fake_{NAME}1.tim"],
        ["x.par", f"{NAME[1:]}_v2.tim"],
        [f"{NAME}.par", f"{NAME}_all.tim", "J0100-without.par"],
        [f"a/{NAME}.par", f"a/{NAME}.tim", f"a/best/{NAME}.par", f"a/best/{NAME}.tim"],
        ["a.par", "a.tim", "._a.par", ".git/b.par", "__MACOSX/a.par"],
    ],
)
def test_par_and_tim_files_are_paired_as_releases_name_them(tmp_path, names):
    assert chosen(tmp_path, names) == names[:2]


def test_one_pattern_chooses_among_sets(tmp_path):
    names = [
        f"{kind}/{NAME}/{NAME}{end}" for kind in ("new", "full") for end in (".par", "_all.tim")
    ]
    assert "--par 'full/*/*.par'" in chosen(tmp_path, names)
    assert chosen(tmp_path, names, par="new/*") == names[:2]
    assert chosen(tmp_path, names, par="full/*/*.par") == names[2:]
    with pytest.raises(kp.InputError, match="no par file matches old"):
        chosen(tmp_path, names, par="old")


def test_a_star_stays_within_a_folder_where_it_can(tmp_path):
    names = [
        f"{folder}/{NAME}{end}" for folder in ("a/b/c", "a/b", "b") for end in (".par", ".tim")
    ]
    for pattern, start in (("a/b/c/*", 0), ("c/*.par", 0), ("a/*/*.par", 2), ("b/*.par", 4)):
        assert chosen(tmp_path, names, par=pattern) == names[start : start + 2]


@pytest.mark.parametrize(
    "pars",
    [
        [f"new/{NAME}.par", f"full [2]/{NAME}.par"],
        [f"{NAME}_a.par", f"{NAME}_a_b.par", "it's.par"],
        [f"{NAME}.A.par", f"{NAME}{NAME}.A.par"],
    ],
)
def test_each_way_out_of_a_tie_works(tmp_path, pars):
    names = [*pars, f"{NAME}.tim"]
    ways = re.search("Choose, with (.*).", chosen(tmp_path, names))[1].split(" or ")
    found = set()
    for words in map(shlex.split, ways):
        options = {"par": words[1]} if words[0] == "--par" else {"exclude": words[1::2]}
        found.add(chosen(tmp_path, names, **options)[0])
    assert len(found) == 2 and found <= set(pars)


def test_the_way_out_of_a_tie_of_tim_files_works(tmp_path):
    names = [f"par/{NAME}.gls.par", f"a/{NAME}.tim", f"b/{NAME}.tim"]
    name = re.search(r"beside it, as (.*)\.", chosen(tmp_path, names))[1]
    assert chosen(tmp_path, [*names, f"par/{name}"]) == [names[0], f"par/{name}"]


def write_hdf5(path, record, flags):
    """In the layout of enterprise's, from the description that each such file carries."""
    with h5py.File(path, "w") as file:
        file["Name"], file["Estimated distance"] = [record.name.encode()], [1.5, 0.1]
        file["TOAs in seconds"], file["Residuals"] = record.toas, record.residuals
        file["TOA uncertainties"], file["Radio frequencies"] = record.toaerrs, record.freqs
        file["Design matrix"], file["Pulsar sky position"] = record.Mmat, record.pos
        for name, values in flags.items():
            file[f"Flags/{name}"] = np.array(values, dtype="S")


def test_an_hdf5_pulsar_reads_as_the_files_it_was_made_from(tmp_path):
    noise = {"noise.json": noise_json(A_efac=2, L_X_efac=3)}
    flags = ["-f A"] * 10 + ["-fe L -be X"] * 10
    timed = read(tmp_path, TEMPO2, toas(1e-6 * np.sin(DAYS), flags), noise)
    folder = write(tmp_path / "h5", noise | {"a.par": TEMPO2})
    columns = {"f": ["A"] * 10 + [""] * 10, "fe": ["L"] * 20, "be": ["X"] * 20}
    write_hdf5(folder / "pulsar.hdf5", timed.record, columns)
    with h5py.File(folder / "chain.h5", "w") as file:
        file["samples"] = np.zeros(3)
    (found,) = kp.read_toas(folder)
    for name in ("mjd", "residuals", "errors", "design", "direction"):
        assert getattr(found, name) == pytest.approx(getattr(timed.series, name), rel=1e-14, abs=0)
    assert (found.name, found.distance.kpc) == (NAME, 1.5)
    # Par and tim files can have noise values, so they come first.
    write(folder, {"a.tim": tim(*toas())})
    assert [entry.path.name for entry in list_release(folder)] == ["a.par"]


def test_a_bad_hdf5_pulsar_is_refused_with_its_cause(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["Name"] = NAME
    with pytest.raises(kp.InputError, match=r"a.h5: it lacks enterprise's datasets TOAs in"):
        kp.read_toas(tmp_path)
    with pytest.raises(kp.InputError, match=r"hdf5: this is not a whole HDF5 file"):
        kp.read_toas(write(tmp_path, {"J0200+1000.hdf5": "cut"}), exclude=[NAME])


@pytest.mark.parametrize(
    "name, named",
    [
        ("J0900+1000.npz", True),
        ("old/fake_B0900+10.tim.gz", True),
        ("0900+1000.toa", True),
        ("pulsars.pkl", True),
        (f"{NAME}_new.tim", True),
        ("ng15_j1909-3744.npy", True),
        ("psr1.hdf5", True),
        ("J0900+1000.png", False),
        (f"{NAME}.npz", False),
        ("parts/unchosen.tim", False),
        ("notes_2024-05-01.csv", False),
    ],
)
def test_a_file_that_looks_like_an_unread_pulsar_is_named(tmp_path, name, named):
    files = {"a.par": TEMPO2, "a.tim": "INCLUDE parts/b.tim", "parts/b.tim": "", name: ""}
    (entry,) = list_release(write(tmp_path, files))
    assert (f"not read: {name}" in "".join(entry.notes)) == named


def test_a_description_of_a_model_is_not_a_noise_file(tmp_path):
    models = {
        f"models/{kind}.json": json.dumps({NAME: {"efac": kind, "dm_noise": "powerlaw", "n": 30}})
        for kind in ("by_backend", "global")
    }
    found = read(tmp_path, TEMPO2, toas(), models | {"noise/a.json": noise_json(efac=2)}).series
    assert found.errors[0] == pytest.approx(2e-6)
    assert "global.json: it describes a model" in " ".join(found.notes)


def test_feathers_par_files_and_folders_share_a_search(tmp_path):
    one = write(tmp_path / "one", {"a.par": TEMPO2, "a.tim": tim(*toas())})
    write_toas(kp.simulate(PULSARS[:1], schedule=SHORT, toas=True), one)
    write_toas(kp.simulate(PULSARS[:2], schedule=SHORT, toas=True, seed=2), tmp_path / "two")
    data = kp.read_toas([one, tmp_path / "two"], clock_dir=offline(tmp_path))
    assert [each.name for each in data] == [PULSARS[0].name, NAME, PULSARS[1].name]
    assert data[0].residuals.tolist() == kp.read_toas(one, exclude=[NAME])[0].residuals.tolist()
    assert "not from" in data[0].notes[0]


def test_a_pulsar_under_both_its_names_is_refused(tmp_path):
    files = {"j.par": TEMPO2, "b.par": TEMPO2.replace(NAME, "B0057+09")}
    write(tmp_path / "data", files | dict.fromkeys(["j.tim", "b.tim"], tim(*toas())))
    with pytest.raises(kp.InputError, match="hold the same pulsar"):
        kp.read_toas(tmp_path / "data", clock_dir=offline(tmp_path), cores=1)


def test_without_extended_precision_par_files_are_refused_and_feathers_read(tmp_path, monkeypatch):
    folder = write(tmp_path / "data", {"a.par": TEMPO2, "a.tim": tim(*toas())})
    write_toas(kp.simulate(PULSARS[:1], schedule=SHORT, toas=True), folder)
    options = {"clock_dir": offline(tmp_path), "cores": 1}
    assert len(kp.read_toas(folder, **options)) == 2
    monkeypatch.setattr(np, "longdouble", np.float64)
    with pytest.raises(kp.InputError, match=r"a\.par: timing a par file needs extended precision"):
        kp.read_toas(folder, **options)
    assert len(kp.read_toas(folder, exclude=[NAME], **options)) == 1


def noise_json(**values):
    return json.dumps({f"{NAME}_{key}": value for key, value in values.items()})


@pytest.mark.parametrize(
    "files",
    [
        {"noise/a.json": noise_json(A_efac=2, log10_A=-14, gamma=3, red_components=7)},
        {
            "a.json": json.dumps(
                {NAME: {"efac": 2, "rn_log10_A": -14, "rn_gamma": 3, "rn_components": 7}}
            )
        },
        {
            f"noise/{NAME}_noise.txt": "efac-A 2\nRN-Amplitude -14\nRN-spectral-index 3\n",
            "noise/red_dict.json": json.dumps({NAME: 7, "J0200+1000": None}),
            "results/summary.json": json.dumps({"ln_bayes_factor": 1}),
            "notes.json": "not JSON",
        },
    ],
)
def test_noise_files_in_a_release_are_found_and_named(tmp_path, files):
    found = read(tmp_path, TEMPO2, toas(), files, red_noise="power-law")
    span = 86_400 * np.ptp(DAYS)
    variance = sum(1e-28 / (12 * np.pi**2) * (k / span) ** -3 / span for k in range(1, 8))
    assert (gaussian_columns(found.series)[0] ** 2).sum() / variance == pytest.approx(1, rel=1e-6)
    assert found.series.errors[0] == pytest.approx(2e-6)
    assert f"noise file {tmp_path / 'data' / next(iter(files))}" in found.series.provenance
    assert not found.series.unmodelled


def test_noise_that_is_given_settles_a_disagreement(tmp_path):
    files = {f"{efac}/noise.json": noise_json(efac=efac) for efac in (2, 3)}
    found = read(tmp_path, TEMPO2, toas(), files).series
    assert found.errors[0] == pytest.approx(1e-6)
    assert "disagree; choose with --noise" in " ".join(found.notes)
    both = [tmp_path / "data" / "3", tmp_path / "data" / "2" / "noise.json"]
    assert read(tmp_path, TEMPO2, toas(), noise=both).series.errors[0] == pytest.approx(2e-6)
    with pytest.raises(kp.InputError, match="disagree on"):
        read(tmp_path, TEMPO2, toas(), noise=tmp_path / "data")


def test_noise_files_agree_or_differ_by_value_and_not_by_spelling(tmp_path):
    files = {"a.json": noise_json(efac=2, log10_equad=-7), f"{NAME}_noise.txt": "efac 2.000"}
    assert read(tmp_path, TEMPO2, toas(), files).series.errors[0] > 2e-6
    other = {"b.json": noise_json(log10_t2equad=-6)}
    assert "disagree" in " ".join(read(tmp_path, TEMPO2, toas(), other).series.notes)


def test_what_a_folder_holds_and_cannot_give_is_named(tmp_path):
    files = {"README_noise.txt": "Hello", "J0900+1000.tim": tim(*toas())}
    notes = " ".join(read(tmp_path, TEMPO2, toas(), files).series.notes)
    assert "README_noise.txt, line 1" in notes and "not read: J0900+1000.tim" in notes
    with pytest.raises(kp.InputError, match="json, line 1: this is not JSON"):
        read(tmp_path, TEMPO2, toas(), {"values.json": noise_json(efac=2)[:-1]})


def test_linked_folders_are_followed_once(tmp_path):
    write(tmp_path / "elsewhere", {"a.par": TEMPO2, "a.tim": ""})
    (folder := tmp_path / "data").mkdir()
    for name, target in (("link", tmp_path / "elsewhere"), ("loop", folder), ("up", tmp_path)):
        (folder / name).symlink_to(target)
    assert [entry.tim for entry in list_release(folder)] == [folder / "link" / "a.tim"]


def test_the_workflow_watches_every_file_that_is_read(tmp_path):
    files = {
        "a.par": TEMPO2,
        "a.tim": "INCLUDE b/c.tim",
        "b/c.tim": "",
        "n/a.json": noise_json(efac=1),
    }
    files["clocks/pks2gps.clk"] = clock((50_000, 0))
    folder = write(tmp_path / "data", files | {"results/summary.json": "{}"})
    found = input_files(list_release(folder), None, offline(tmp_path))
    assert {path.name for path in found} == {
        "a.par",
        "a.tim",
        "c.tim",
        "a.json",
        "pks2gps.clk",
        "gps2utc.clk",
    }


def test_inspect_reports_each_pulsar_and_goes_on_past_a_bad_one(tmp_path, capsys):
    delays = 3e-6 * np.random.default_rng(0).standard_normal(20)
    files = {
        "a.par": TEMPO2 + "NTOA 20\nTRES 2.5\nPX 2\nEFAC -f A 3\n",
        "a.tim": tim(*toas(delays)),
        "b.par": TEMPO2.replace(NAME, "J0200+1000") + "DM much\n",
        "b.tim": tim(*toas()),
        "c.par": TEMPO2.replace(NAME, "J0300+1000"),
        "c.tim": tim(*toas(300 * delays)),
        "d.par": TEMPO2.replace(NAME, "J0400+1000"),
        "noise.json": noise_json(mystery=1),
    }
    words = ["inspect", str(write(tmp_path / "data", files)), "--clock-dir", str(offline(tmp_path))]
    assert main([*words, "--json", "--red-noise", "power-law", "--cores", "2"]) == 1
    good, bad, wild, alone = json.loads(capsys.readouterr().out)["pulsars"]
    left = delays - np.polynomial.Polynomial.fit(DAYS, delays, 2)(DAYS)
    expected = {
        "toas": 20,
        "par_toas": 20,
        "rms_s": left.std(),
        "par_rms_s": 2.5e-6,
        "mean_error_s": 3e-6,
        "reduced_chi_square": left @ left / 9e-12 / 17,
        "distance_kpc": 0.5,
    }
    assert {key: good[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert good["ignored_noise_keys"] == ["mystery"]
    assert (good["suspect"], wild["suspect"]) == (False, True)
    assert "b.par, line 11: DM needs a number" in bad["error"]
    assert set(alone) == {"name", "error"}

    words += ["--exclude", "J0200+1000", "--exclude", "d.par", "--plot", str(tmp_path / "a.png")]
    assert main(words) == 0
    assert "SUSPECT" in capsys.readouterr().out
    assert (tmp_path / "a.png").stat().st_size > 10_000
    assert main(words) == 1
    assert "--force" in capsys.readouterr().err
