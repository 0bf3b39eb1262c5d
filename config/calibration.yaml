# Both models on the same data, with everything drawn from the priors that the fit uses:
# uneven epochs, strong wandering, and strains from invisible to clear.
name: calibration
seed: 1
targets: [calibration_pp, calibration_bias, calibration_detection]
calibration_injections: 300
null_realisations: 100
pulsar_count: 20
schedule:
  cadence_days: 14
  uneven: true
priors:
  omega: [1e-8, 1e-6]
  h0: [1e-15, 3e-13]
  sigma: [1e-16, 3e-14]
free_slope: true
