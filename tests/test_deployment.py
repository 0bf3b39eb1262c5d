"""The workflow as Snakemake deploys it elsewhere: as a module, and with conda."""

import sys

import pytest
import yaml

from samples import ROOT, run

PARENT = """
module pta:
    snakefile: "{source}"
    config: {{"name": "mine", "targets": ["pulsars"], "pulsar_count": 3}}

use rule * from pta as pta_*

onstart:
    pta.onstart()
"""


@pytest.mark.system
@pytest.mark.parametrize("fetched", [False, True])
def test_it_runs_as_a_module_from_another_folder(fetched, server, tmp_path):
    (tmp_path / "served").symlink_to(ROOT / "workflow")
    source = f"{server}/served/Snakefile" if fetched else ROOT / "Snakefile"
    (tmp_path / "Snakefile").write_text(PARENT.format(source=source))
    run([sys.executable, "-m", "snakemake", "--cores", 1], tmp_path)
    results = tmp_path / "results" / "mine"
    assert len((results / "tables" / "pulsars.csv").read_text().splitlines()) == 1 + 3
    assert "pulsar_count: 3" in (results / "config.yaml").read_text()


def test_a_rate_limit_of_the_users_own_is_kept(tmp_path):
    telling = '    sys.exit(f"limit of {workflow.scheduler.job_rate_limiter.max_jobs}")\n'
    (tmp_path / "Snakefile").write_text(PARENT.format(source=ROOT / "Snakefile") + telling)
    limited = [sys.executable, "-m", "snakemake", "--cores", 1, "--max-jobs-per-timespan", "7/1s"]
    assert "limit of 7" in run(limited, tmp_path, check=False).stdout


def test_the_conda_environment_has_the_pins_and_names_no_other_file():
    environment = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())
    lines = (ROOT / "envs" / "requirements.txt").read_text().splitlines()
    assert environment["dependencies"][-1] == {"pip": [line for line in lines if line[0] != "#"]}
