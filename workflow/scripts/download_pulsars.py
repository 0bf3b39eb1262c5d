from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.download import download

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    remedy = "Fetch it another way, and add: --config pulsar_table=PATH"
    settings = snakemake.params.settings
    download(settings["pulsar_table"], snakemake.output[0], settings["pulsar_table_sha256"], remedy)
