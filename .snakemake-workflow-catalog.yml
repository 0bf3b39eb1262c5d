usage:
  mandatory-flags:
    desc: Install this release of kalman-pta with pip first, in the environment that runs Snakemake.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
