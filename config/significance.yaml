# A p-value, a sensitivity curve and maps of the sky for a real array. Name your folder here, or
# with:  --config "timing={folder: FOLDER}"
name: significance
targets: [timing, significance, sensitivity, sky_limits]
batch_size: 20
timing:
  folder: results/example-toas # config/timing.yaml says how to simulate this one
  # docs/performance.md gives the cost of this search, and of others.
  model: pulsar
  red_noise: fit
  background: common
  null_realisations: 200
  sensitivity_frequencies: 5
  sensitivity_strains: 4
  sensitivity_snr: [5, 30]
  sensitivity_injections: 6
