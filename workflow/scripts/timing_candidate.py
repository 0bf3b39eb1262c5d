from pathlib import Path
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.experiments.candidates import search_candidate
from kalman_pta.io.stored.reductions import read_array
from kalman_pta.io.stored.results import write_numbers
from kalman_pta.io.text.candidates import Candidate
from kalman_pta.io.text.tables import write_csv, write_rows
from kalman_pta.vetting.case import Case
from kalman_pta.vetting.scrambles import position_rows

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as progress:
    data, candidate = read_array(snakemake.input.series), Candidate(**snakemake.params.candidate)
    settings, folder = snakemake.params.settings, Path(snakemake.output.folder)
    row, result = search_candidate(data, candidate, settings, snakemake.threads, progress=progress)
    folder.mkdir(parents=True, exist_ok=True)
    if result:
        write_numbers(result, folder)
    if result and (count := snakemake.params.positions):
        case = Case(result._toas, result, snakemake.threads)
        write_csv(position_rows(case, range(count + 1), progress), folder / "positions.csv")
    write_rows(["number", *row], [[int(folder.name), *row.values()]], snakemake.output.row)
