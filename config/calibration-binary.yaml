# Binaries, with their pulsars' distances, red noise and a background, all drawn from the priors of
# the fit. The binary model's intervals should hold the truth as often as they say. The steady
# models search the same data.
name: calibration-binary
seed: 1
targets: [calibration_binary]
binary_injections: 150
batch_size: 5
pulsar_count: 8
schedule:
  years: 12
  cadence_days: 42
  error_s: 2e-7
  uneven: true
timing:
  standard: true
  background_harmonics: 30 # as many as are simulated
  priors:
    omega: [3e-8, 2e-7]
    h0: [5e-15, 2.5e-14]
    chirp_mass: [1e8, 1e10]
    red_amplitude: [1e-17, 1e-13] # high enough that noise alone can try to explain a source
    red_index: [3, 3]
    background: [3e-16, 2e-15]
