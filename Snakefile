# Simulate, infer, aggregate and plot. docs/workflow.md lists the targets.

from snakemake.utils import min_version

min_version("9.20")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    default_target: True
    input:
        [files_of(target) for target in config["targets"]],
        summary_files(),


include: "workflow/rules/simulate.smk"
include: "workflow/rules/infer.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/background.smk"
include: "workflow/rules/binaries.smk"
include: "workflow/rules/illustrate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/targets.smk"


if RELEASE:

    include: "workflow/rules/timing.smk"
    include: "workflow/rules/significance.smk"
    include: "workflow/rules/limits.smk"


onstart:
    begin()


onsuccess:
    count_flags()
