# The workflow is in workflow/Snakefile. Snakemake takes no default target from an included file.


include: "workflow/Snakefile"


rule default:
    default_target: True
    input:
        rules.all.input,
