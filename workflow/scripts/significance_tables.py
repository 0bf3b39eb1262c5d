import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.significance import in_words, significance
from kalman_pta.io.stored.results import read_result
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    nulls, observed = (
        read_stacked(snakemake.input.nulls),
        read_result(Path(snakemake.input.search).parent),
    )
    noise_flags = [
        f"the fit of the noise: {flag}" for flag in read_result(snakemake.input.noise).flags
    ]
    # The nulls are searched for one source.
    counts = observed.source_counts
    ln_bayes_factor = counts[1]["ln_bayes_factor"] if counts else observed.ln_bayes_factor
    summary = significance(ln_bayes_factor, nulls, [*observed.flags, *noise_flags])
    write_csv(nulls, snakemake.output.nulls)
    write_csv(summary, snakemake.output.summary)
    print(in_words(summary), file=sys.stderr)
