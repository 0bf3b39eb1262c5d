from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.analysis.calibration import pp_curves
from kalman_pta.analysis.detection import bayes_curve, scaling
from kalman_pta.io.text.tables import read_csv, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    statistics = {"bayes_curve": bayes_curve, "scaling": scaling, "pp_curves": pp_curves}
    write_csv(
        statistics[snakemake.params.statistic](read_csv(snakemake.input[0])), snakemake.output[0]
    )
