import platform
from importlib.metadata import distributions
from typing import TYPE_CHECKING

from kalman_pta.experiments.job import job
from kalman_pta.io.files import FORMAT_VERSION
from kalman_pta.io.text.tables import write_rows

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    packages = sorted({(each.name.lower(), each.version) for each in distributions()})
    rows = [("format_version", FORMAT_VERSION), ("python", platform.python_version()), *packages]
    write_rows(("package", "version"), rows, snakemake.output[0])
