import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

import kalman_pta as kp
from cluster import ask, cluster, wait_until, why_unavailable
from kalman_pta.io.archives import read_archive
from kalman_pta.io.timing.toas import write_toas
from samples import PULSARS, ROOT, SHORT, SMALL_CONFIG, planned, snakemake, snakemake_command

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
# This cluster keeps no accounts, so jobs are polled with squeue.
ON_THE_CLUSTER = [
    *("--profile", ROOT / "config/profiles/slurm", "--seconds-between-status-checks", 2),
    *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 2),
]


def test_cluster_run_equals_a_local_one_though_a_job_is_cancelled(tmp_path):
    local, remote = tmp_path / "local", tmp_path / "remote"
    for folder in (local, remote):
        folder.mkdir()
    data = kp.simulate(PULSARS[::12], kp.Source(h0=0), schedule=SHORT, toas=True)
    write_toas(data, tmp_path / "toas")
    snakemake(local, *TABLES, "--cores", 2, config=CONFIG)

    command = snakemake_command(remote, *TABLES, *ON_THE_CLUSTER, config=CONFIG)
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


def test_jobs_that_outlive_their_run_neither_replace_a_result_nor_pass_for_one(tmp_path):
    batch = "results/small/data/realisations/0-1.npz"
    folders = queued, running, alone = [tmp_path / name for name in ("queued", "running", "alone")]
    # This job takes a minute or so, and can be caught at work.
    slow = {"integrator": "sdeint", "pulsar_count": 47, "schedule": {"years": 30}}
    newer = SMALL_CONFIG | {"seed": 2}
    with tempfile.TemporaryDirectory() as scratch, cluster(Path(scratch)) as inside:

        def jobs():
            return set(ask(inside, "squeue", "--noheader", "--format=%i").split())

        def orphan(folder, config):
            """Kill a run once it has submitted its job."""
            folder.mkdir()
            command = snakemake_command(folder, batch, *ON_THE_CLUSTER, config=config)
            before = jobs()
            with subprocess.Popen(
                [*inside, *command], cwd=folder, stderr=subprocess.DEVNULL
            ) as run:
                try:
                    return wait_until(lambda: jobs() - before, 300).pop()
                finally:
                    run.kill()

        at_work = orphan(running, SMALL_CONFIG | slow)
        wait_until(lambda: list(running.glob("results/small/logs/simulate/*/*.log")), 300)
        ask(inside, "scontrol", "suspend", at_work)
        ask(inside, "scontrol", "update", "PartitionName=main", "State=DOWN")
        for folder in (queued, alone):
            orphan(folder, SMALL_CONFIG)
        snakemake_command(alone, config=newer)  # which edits the config under the waiting job
        for folder in (queued, running):
            snakemake(folder, batch, "--cores", 1, config=newer)
        expected = read_archive(queued / batch)["residuals"]
        ask(inside, "scontrol", "update", "PartitionName=main", "State=UP")
        ask(inside, "scontrol", "resume", at_work)
        wait_until(lambda: not jobs(), 400)

    kept = [np.array_equal(read_archive(each / batch)["residuals"], expected) for each in folders]
    assert kept == [True, True, False]
    assert [planned(each, batch, config=newer) for each in folders] == [set(), set(), {"simulate"}]
