import sys
from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.stored.sky_maps import write_sky_limits
from kalman_pta.io.text.tables import read_stacked, write_csv

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    limits = read_stacked(snakemake.input)
    write_sky_limits(limits, Path(snakemake.output.maps))
    write_csv(limits, snakemake.output.table)
    if flagged := limits["flagged"].sum():
        print(f"flagged: {flagged} of the {len(limits)} limits on the sky", file=sys.stderr)
