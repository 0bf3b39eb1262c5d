"""kalman-pta background"""

from argparse import Namespace

from kalman_pta.background.fit import PRIORS, fit_background
from kalman_pta.checks import check_counts
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.cli.reading import FLAGGED, read_folders, with_reading
from kalman_pta.cli.values import assignments, terms_from
from kalman_pta.detection.options import check_background_options
from kalman_pta.io.stored.background_fits import ALL_FILES
from kalman_pta.io.stored.folders import check_folder
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.noise_fitting.options import check_fit_options
from kalman_pta.reports.background import write_background_fit

_MODEL = ("red_noise", "background", "spectrum", "background_harmonics")


def run(arguments: Namespace) -> int:
    chosen = assignments("--prior", arguments.prior, PRIORS, "LO:HI")
    priors = priors_of(Priors.for_background().as_lists() | chosen)
    model = {name: getattr(arguments, name) for name in _MODEL}
    fit_noise, terms = arguments.fit_noise or "none", terms_from(arguments.term)
    check_counts(seed=arguments.seed, cores=arguments.cores)
    check_background_options(priors, chosen, **model)
    check_fit_options(fit_noise, terms)
    check_folder(arguments.out, arguments.force, ALL_FILES)
    with shown_progress() as progress:
        data, notes = read_folders(arguments, progress)
        with compiling_noted(progress):
            fit = fit_background(
                data,
                priors=priors,
                fit_noise=fit_noise,
                noise_terms=terms,
                trust=arguments.trust or (),
                seed=arguments.seed,
                cores=arguments.cores,
                progress=progress,
                **model,
            )
        progress(f"writing {arguments.out}")
        fit = with_reading(fit, arguments, notes)
        write_background_fit(fit, arguments.out, force=arguments.force)
    print(fit.verdict)
    return FLAGGED if fit.flags else 0
