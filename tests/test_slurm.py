import os
import subprocess
import tempfile
from pathlib import Path

import pytest

import kalman_pta as kp
from cluster import ask, cluster, wait_until, why_unavailable
from kalman_pta.io.timing.toas import write_toas
from samples import PULSARS, ROOT, SHORT, SMALL_CONFIG, snakemake, snakemake_command

pytestmark = [
    pytest.mark.system,
    pytest.mark.skipif(
        bool(why_unavailable()) and "CI" not in os.environ, reason=why_unavailable()
    ),
]

PRIORS = {"omega": [1e-7, 2e-7], "wander": [1e-20, 1e-20]}
TIMING = {"folder": "../toas", "priors": PRIORS, "frequency_bins": 1, "sky_nside": 1}
CONFIG = SMALL_CONFIG | {"realisations": 4, "timing": TIMING}
TABLES = [f"results/small/tables/{name}.csv" for name in ("wasserstein", "sky_limits")]


def test_cluster_run_equals_a_local_one_though_a_job_is_cancelled(tmp_path):
    local, remote = tmp_path / "local", tmp_path / "remote"
    for folder in (local, remote):
        folder.mkdir()
    data = kp.simulate(PULSARS[::12], kp.Source(h0=0), schedule=SHORT, toas=True)
    write_toas(data, tmp_path / "toas")
    snakemake(local, *TABLES, "--cores", 2, config=CONFIG)

    # This cluster keeps no accounts, so jobs are polled with squeue.
    options = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 2]
    profile = ["--profile", ROOT / "config/profiles/slurm", "--seconds-between-status-checks", 2]
    command = snakemake_command(remote, *TABLES, *profile, *options, config=CONFIG)
    # A socket's path must be short, which pytest's are not.
    with tempfile.TemporaryDirectory() as scratch, cluster(Path(scratch)) as inside:

        def jobs(states):
            lines = ask(
                inside, "squeue", "--noheader", f"--states={states}", "--format=%i %m %l %k"
            )
            return [line.split() for line in lines.splitlines()]

        with (tmp_path / "log").open("w") as log:
            process = subprocess.Popen([*inside, *command], cwd=remote, stdout=log, stderr=log)
        try:
            (batch, *_) = wait_until(
                lambda: list(remote.glob("results/*/logs/infer/*/*/*.log")), 300
            )
            victim = next(
                job for job in jobs("running") if "infer" in job[3] and job[3].endswith(batch.stem)
            )
            ask(inside, "scancel", victim[0])
            assert process.wait(400) == 0, (tmp_path / "log").read_text()[-4000:]
        finally:
            process.kill()
        everything = jobs("all")

    for table in TABLES:
        assert (remote / table).read_text() == (local / table).read_text()
    assert any("timing_sky" in job[3] for job in everything)
    attempts = sorted((int(job[0]), job[1]) for job in everything if job[3] == victim[3])
    assert [memory for _, memory in attempts] == ["1500M", "3000M"]
    assert not any("build_array" in job[3] for job in everything)
