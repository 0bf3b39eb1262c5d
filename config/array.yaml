# From a folder of TOAs to results/array/array_report.html. Name your folder here, or with:
#   --config "timing={folder: FOLDER}"
name: array
targets: [array_report]
timing:
  folder: results/example-toas # config/timing.yaml says how to simulate this one
  standard: true
  # Half the default bins, and a quarter of the pixels. See docs/performance.md for the time.
  frequency_bins: 10
  sky_nside: 2
