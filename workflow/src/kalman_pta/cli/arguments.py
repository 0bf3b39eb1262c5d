"""The command line. Nothing heavy is imported here, so that --help is instant."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from kalman_pta.standard import (
    BACKGROUNDS,
    MEASURED_BACKGROUNDS,
    MODELS,
    NOISE_FITS,
    SPECTRA,
    Default,
)
from kalman_pta.version import __version__
from kalman_pta.vetting.tasks import SCRAMBLES


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Without abbreviations, a new flag can never break an old script.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="kalman-pta",
        description="Search pulsar timing data for a continuous gravitational wave.",
    )
    parser.add_argument("--version", action="version", version=f"kalman-pta {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + "."
        )

    _search(command("search", "search a table of frequencies, or a folder of times of arrival"))
    _vet(command("vet", "search times of arrival, and run a referee's tests of the candidate"))
    _background(command("background", "measure the background's spectrum and correlations"))
    _forecast(command("forecast", "say what an array could see, and which pulsars matter"))
    _noise(command("noise", "fit each pulsar's noise to its times of arrival"))
    _inspect(command("inspect", "show how each pulsar of a data release is read"))
    _simulate(command("simulate", "write synthetic data that search can read"))
    _pulsars(command("pulsars", "build a pulsar table from the ATNF catalogue"))
    init = command("init", "write config.yaml, to edit")
    init.add_argument(
        "preset",
        nargs="?",
        help="array, timing, significance, paper, paper-exact, calibration, "
        "calibration-background, calibration-spectrum, calibration-binary, calibration-noise, "
        "calibration-rivals or calibration-sources",
    )
    _force(init)
    command("run", "run the workflow in the current folder; all arguments go to Snakemake")
    benchmark = command("benchmark", "measure speed beside plain NumPy and other codes")
    benchmark.add_argument("--json", action="store_true", help="print JSON in place of a table")
    return parser


def _force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace what is there already")


def _search(parser: argparse.ArgumentParser, bins: str = "20 for TOAs, else 0") -> None:
    add = parser.add_argument
    add(
        "data",
        type=Path,
        nargs="+",
        help="DATA.csv[.gz], or folders of feather, HDF5, or par and tim files",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the result")
    _force(parser)
    add(
        "--standard",
        action="store_true",
        help="for real TOAs: --model binary --red-noise fit --background hd --fit-noise missing, "
        "unless given",
    )
    add(
        "--model",
        choices=MODELS,
        default=Default("pulsar"),
        help="a steady wave without pulsar terms, as in the paper, or with them (the default), "
        "or a binary that chirps",
    )
    add(
        "--prior",
        action="append",
        default=[],
        metavar="NAME=LO:HI",
        help="bounds for omega (rad/s), h0, chirp_mass, and sigma (frequencies), or for TOAs "
        "wander, red_amplitude, red_index, background, background_index and log10_rho",
    )
    add(
        "--sources",
        type=int,
        default=1,
        metavar="N",
        help="fit up to this many together, for as long as one more reaches B ≥ 10 (default: 1)",
    )
    add("--band", metavar="LO:HI", help="the frequencies to search, in nHz")
    add("--fix-frequency", metavar="NHZ", help="search one frequency, in nHz")
    add("--fix-sky", metavar="RA,DEC", help="search one position, in degrees or hh:mm:ss,dd:mm:ss")
    add(
        "--frequency-bins",
        type=int,
        metavar="N",
        help=f"bins for ln B and upper limits against frequency (default: {bins})",
    )
    add(
        "--single-frequencies",
        type=int,
        metavar="N",
        help="frequencies for upper limits of their own (default: as many as the bins)",
    )
    add(
        "--inject",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="add sources to the data first; the names and defaults are simulate's --source",
    )
    add("--seed", type=int, default=1, help="(default: 1)")
    add(
        "--live-points",
        type=int,
        default=1000,
        metavar="N",
        help="of dynesty, where it runs (default: 1000)",
    )
    add = parser.add_argument_group("with --model binary").add_argument
    add("--distances", type=Path, metavar="FILE", help="a table of the pulsars' distances")
    add(
        "--fix-distance",
        type=float,
        metavar="MPC",
        help="a known galaxy's luminosity distance, for a limit on the chirp mass; "
        "it needs --fix-sky and --fix-frequency",
    )
    add(
        "--reference-mjd",
        type=float,
        metavar="MJD",
        help="when --fix-frequency holds (default: the first epoch)",
    )
    add = parser.add_argument_group("frequencies").add_argument
    add("--pulsars", type=Path, metavar="TABLE", help="the pulsar table (default: the paper's)")
    add = _reading(parser).add_argument
    add(
        "--background",
        choices=BACKGROUNDS,
        metavar="KIND",
        help="one of %(choices)s: fit none (the default), a spectrum common to all pulsars, or "
        "that with correlations, such as Hellings and Downs's",
    )
    _noise_model(add)
    _artefact(add)


def _noise_model(add: Callable[..., object]) -> None:
    """The flags that `search` and `background` share."""
    add(
        "--spectrum",
        choices=SPECTRA,
        help="the background's: a power law (the default), or free at each harmonic",
    )
    _own_noise(add)


def _own_noise(add: Callable[..., object]) -> None:
    """Those that `forecast` has too."""
    add("--background-harmonics", type=int, metavar="N", help="of the span (default: 14)")
    add(
        "--trust",
        action="append",
        metavar="PULSAR",
        help="use a pulsar even if its residuals look misread",
    )
    add(
        "--fit-noise",
        choices=NOISE_FITS,
        help="first fit the noise of no pulsar (the default), of those with no white-noise values, "
        "or of all",
    )
    _term(add)


def _background(parser: argparse.ArgumentParser) -> None:
    _fit(parser)
    parser.add_argument(
        "--prior",
        action="append",
        default=[],
        metavar="NAME=LO:HI",
        help="bounds for background, background_index (default: 0:7), log10_rho, red_amplitude, "
        "red_index and wander",
    )
    add = _reading(parser, red_noise="fit").add_argument
    add(
        "--background",
        choices=MEASURED_BACKGROUNDS,
        metavar="KIND",
        help="one of %(choices)s: the correlations whose posterior is written (default: hd)",
    )
    _noise_model(add)
    parser.set_defaults(red_noise="fit", background="hd", spectrum="power-law")


def _forecast(parser: argparse.ArgumentParser) -> None:
    _fit(parser, folders="*")
    add = parser.add_argument
    add(
        "--pulsars",
        type=Path,
        metavar="TABLE",
        help="pulsars to add, or to stand for a folder, with error_s, cadence_days and span_years",
    )
    add("--years", type=float, default=0.0, help="more, at each pulsar's recent cadence and errors")
    add("--band", metavar="LO:HI", help="the frequencies, in nHz (default: 1:100)")
    add("--fix-frequency", metavar="NHZ", help="one frequency, in nHz")
    add("--fix-sky", metavar="RA,DEC", help="one position, in degrees or hh:mm:ss,dd:mm:ss")
    add("--snr", type=float, default=7.0, help="at which a source counts as seen (default: 7)")
    add(
        "--chirp-mass", type=float, default=1e9, metavar="SUNS", help="for the reach (default: 1e9)"
    )
    add("--share", type=float, default=0.9, help="that the chosen pulsars keep (default: 0.9)")
    add(
        "--source",
        action="append",
        metavar="NAME=VALUE",
        help="a source whose S/N is wanted; the names and defaults are simulate's",
    )
    add(
        "--background-amplitude",
        type=float,
        metavar="A",
        help="0 for none (default: fitted to the data, or 2.4e-15 for a table alone)",
    )
    add("--background-index", type=float, default=13 / 3, metavar="GAMMA", help="(default: 13/3)")
    _own_noise(_reading(parser, red_noise="fit").add_argument)


def _vet(parser: argparse.ArgumentParser) -> None:
    _search(parser, bins="0")
    parser.set_defaults(frequency_bins=0)
    parser.add_argument(
        "--scrambles",
        type=int,
        default=SCRAMBLES,
        metavar="N",
        help="searches with the pulsars at random positions (default: %(default)s)",
    )


def _fit(parser: argparse.ArgumentParser, folders: str = "+") -> None:
    _folders(parser, folders)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the result")
    _force(parser)
    add("--seed", type=int, default=1, help="(default: 1)")


def _noise(parser: argparse.ArgumentParser) -> None:
    _fit(parser)
    _term(parser.add_argument)
    _reading(parser)


def _term(add: Callable[..., object]) -> None:
    add(
        "--term",
        action="append",
        metavar="NAME[=VALUE]",
        help="add a term or a key of a noise file to the fit, as in J1713+0747_dmexp_1; the value "
        "is a number, LO:HI for a prior, or none to leave it out; can be repeated",
    )


def _artefact(add: Callable[..., object]) -> None:
    add(
        "--artefact",
        action="append",
        metavar="KIND:NHZ:SECONDS",
        help="add a sinusoid that is no source: clock:14:2e-7, ephemeris:14:2e-7 or "
        "one_pulsar:14:2e-7:J1713+0747; can be repeated",
    )


def _folders(parser: argparse.ArgumentParser, count: str = "+") -> None:
    parser.add_argument(
        "data",
        type=Path,
        nargs=count,
        metavar="FOLDER",
        help="of feather, HDF5, or par and tim files",
    )


def _reading(
    parser: argparse.ArgumentParser, red_noise: str = "wander"
) -> "argparse._ArgumentGroup":
    """The flags of every command that reads a release. `red_noise` is that command's default."""
    add = parser.add_argument
    _exclude(add)
    add("--cores", type=int, metavar="N", help="threads (default: all that are available)")
    add = parser.add_argument_group("cuts").add_argument
    _only(add)
    add("--from-mjd", type=float, metavar="MJD", help="keep the data from this date")
    add("--to-mjd", type=float, metavar="MJD", help="keep the data up to this date")
    add("--radio-mhz", metavar="LO:HI", help="keep the TOAs in this band of radio frequency")
    add(
        "--backend",
        action="append",
        metavar="PATTERN",
        help="keep the TOAs of backends that match, as in 'NRT.*'; can be repeated",
    )
    group = parser.add_argument_group("times of arrival")
    add = group.add_argument
    _release_files(add)
    add(
        "--red-noise",
        choices=["wander", "power-law", "fit"],
        help="track spin wandering, use the release's power laws, or fit power laws "
        f"(default: {red_noise})",
    )
    add(
        "--dm-units",
        choices=["auto", "enterprise", "temponest"],
        help="the convention of dispersion-noise amplitudes (default: auto, the likelier)",
    )
    add(
        "--equad",
        choices=["auto", "tempo2", "temponest"],
        help="whether EFAC scales EQUAD, as in tempo2, or not (default: auto, the likelier)",
    )
    return group


def _exclude(add: Callable[..., object]) -> None:
    add("--exclude", action="append", default=[], metavar="PULSAR", help="leave a pulsar out")


def _only(add: Callable[..., object]) -> None:
    add(
        "--only",
        action="append",
        metavar="PULSAR",
        help="keep this pulsar and no others; can be repeated, or be a list with commas",
    )


def _release_files(add: Callable[..., object]) -> None:
    add("--par", metavar="PATTERN", help="which par file, where a pulsar has several: 'J*.DMX.par'")
    add(
        "--noise",
        action="append",
        type=Path,
        metavar="PATH",
        help="a file or folder of noise values, which override the release's; can be repeated",
    )
    add(
        "--clock-dir",
        action="append",
        type=Path,
        metavar="DIR",
        help="clock files, to read par files without a network; can be repeated",
    )


def _inspect(parser: argparse.ArgumentParser) -> None:
    _folders(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON in place of a table")
    add("--plot", type=Path, metavar="FILE", help="draw the residuals, to a .png or .pdf file")
    _force(parser)
    _reading(parser)


def _simulate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, required=True, help="DATA.csv[.gz], or with --toas a folder")
    _force(parser)
    add("--toas", action="store_true", help="write times of arrival, as feather files")
    add(
        "--pulsars",
        type=Path,
        metavar="TABLE",
        help="the pulsar table (default: the paper's), whose own error_s, error_hz, cadence_days, "
        "span_years, red_amplitude and red_index outrank the flags",
    )
    add(
        "--source",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="omega (rad/s), alpha, delta, psi, phi0, h0, iota, or chirp_mass for a source that "
        "chirps (default: the paper's source); a second source's are 2.omega and so on",
    )
    add("--sigma", type=float, help="every pulsar's wandering, in s^-3/2 (default: the paper's)")
    add("--years", type=float, default=10.0, help="(default: 10)")
    add("--cadence-days", type=float, default=7.0, metavar="DAYS", help="(default: 7)")
    add("--error", type=float, help="of a measurement (default: 1e-11 Hz, or with --toas 1e-7 s)")
    add("--uneven", action="store_true", help="give each pulsar its own epochs, gap and errors")
    add("--seed", type=int, default=1, help="(default: 1)")
    add = parser.add_argument_group("with --toas").add_argument
    add(
        "--background", type=float, metavar="A", help="a Hellings-Downs background, such as 2.4e-15"
    )
    add("--background-index", type=float, metavar="GAMMA", help="(default: 13/3)")
    add("--red-amplitude", type=float, metavar="A", help="power-law red noise in every pulsar")
    add("--red-index", type=float, metavar="GAMMA", help="(default: 3)")
    add("--receivers", metavar="MHZ,MHZ", help="radio bands, which take turns (default: 1400)")
    add("--sub-bands", type=int, metavar="N", help="TOAs in each observation (default: 1)")
    add("--efac", type=float, help="the true white noise over the error bars (default: 1)")
    add("--jitter", type=float, metavar="SECONDS", help="ECORR, shared by an observation's TOAs")
    add("--dm-amplitude", type=float, metavar="A", help="dispersion noise in every pulsar")
    add("--dm-index", type=float, metavar="GAMMA", help="(default: 8/3)")
    add("--outliers", type=float, metavar="SHARE", help="of the TOAs, off by 10 to 50 error bars")
    _artefact(add)
    add(
        "--without-values",
        action="store_true",
        default=None,
        help="leave the true noise values out of the files, as a new array has none",
    )
    add = parser.add_argument_group("a copy of a real array").add_argument
    add("--like", type=Path, metavar="FOLDER", help="take its epochs, timing models and noise")
    _exclude(add)
    _only(add)
    _release_files(add)


def _pulsars(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", help="nanograv, epta, ppta, or a file of J or B names")
    add("--out", type=Path, required=True, metavar="TABLE", help="the CSV file to write")
    _force(parser)
    add("--psrcat-db", type=Path, metavar="FILE", help="a local catalogue (default: the live one)")
