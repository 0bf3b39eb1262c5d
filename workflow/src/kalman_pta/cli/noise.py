"""kalman-pta noise"""

from argparse import Namespace

from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import FLAGGED, read_folders, with_reading
from kalman_pta.cli.values import terms_from
from kalman_pta.errors import InputError
from kalman_pta.io.stored.folders import NOISE_FILES, check_folder
from kalman_pta.noise_fitting.array import fit_noise
from kalman_pta.reports.noise import write_noise_fit


def run(arguments: Namespace) -> int:
    terms = terms_from(arguments.term)
    check_counts(seed=arguments.seed, cores=arguments.cores)
    check_folder(arguments.out, arguments.force, NOISE_FILES)
    if any(arguments.out.resolve().is_relative_to(each.resolve()) for each in arguments.data):
        raise InputError(
            f"{arguments.out}: it is inside the data's folder, where its values would be taken for "
            "the release's own. Choose another."
        )
    with shown_progress() as progress:
        data, notes = read_folders(arguments, progress)
        with compiling_noted(progress):
            options = {"seed": arguments.seed, "cores": arguments.cores, "progress": progress}
            fit = with_reading(fit_noise(data, noise_terms=terms, **options), arguments, notes)
        progress(f"writing {arguments.out}")
        write_noise_fit(fit, arguments.out, force=arguments.force)
    print(fit.verdict)
    return FLAGGED if fit.flags else 0
