from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.setup import artefacts_of
from kalman_pta.io.stored.reductions import write_array
from kalman_pta.io.text.distances import read_distances
from kalman_pta.io.timing.toas import read_toas
from kalman_pta.physics.observations import with_distances
from kalman_pta.physics.simulation import inject
from kalman_pta.physics.source import Source

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    progress("reading the times of arrival")
    data = read_toas(**snakemake.params.timing, cores=snakemake.threads, progress=progress)
    if path := snakemake.params.tables["distances"]:
        data = with_distances(data, read_distances(path))
    if injection := snakemake.params.injection:
        sources = [Source(**each) for each in injection["sources"]]
        data = inject(data, sources, seed=injection["seed"])
    if added := snakemake.params.artefacts:
        for artefact in artefacts_of(added["artefacts"]):
            data = inject(data, artefact, seed=added["seed"])
    write_array(data, snakemake.output)
