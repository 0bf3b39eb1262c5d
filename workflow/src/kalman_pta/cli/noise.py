"""kalman-pta noise"""

import warnings
from argparse import Namespace
from dataclasses import asdict, replace

from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import FLAGGED, as_text, cuts_from, reading_options
from kalman_pta.cli.values import terms_from
from kalman_pta.errors import InputError, InputWarning
from kalman_pta.io.stored.folders import NOISE_FILES, check_folder
from kalman_pta.io.timing.toas import read_toas
from kalman_pta.noise_fitting.array import fit_noise
from kalman_pta.plots.noise_folder import write_noise_fit


def run(arguments: Namespace) -> int:
    terms, options = terms_from(arguments.term), reading_options(arguments)
    check_counts(seed=arguments.seed, cores=arguments.cores)
    check_folder(arguments.out, arguments.force, NOISE_FILES)
    if any(arguments.out.resolve().is_relative_to(each.resolve()) for each in arguments.data):
        raise InputError(
            f"{arguments.out}: it is inside the data's folder, where its values would be taken for "
            "the release's own. Choose another."
        )
    with shown_progress() as progress:
        common = {"cores": arguments.cores, "progress": progress}
        with warnings.catch_warnings(record=True) as caught:
            cuts = asdict(cuts_from(arguments))
            data = read_toas(arguments.data, exclude=arguments.exclude, **options, **cuts, **common)
        progress(f"read {sum(len(series.mjd) for series in data):,} TOAs of {len(data)} pulsars")
        with compiling_noted(progress):
            fit = fit_noise(data, noise_terms=terms, seed=arguments.seed, **common)
        notes = [str(each.message) for each in caught if each.category is InputWarning]
        inputs = {"path": as_text(arguments.data), "exclude": arguments.exclude, **options}
        fit = replace(
            fit, warnings=(*notes, *fit.warnings), settings=fit.settings | {"input": inputs}
        )
        progress(f"writing {arguments.out}")
        write_noise_fit(fit, arguments.out, force=arguments.force)
    print(fit.verdict)
    return FLAGGED if fit.flags else 0
