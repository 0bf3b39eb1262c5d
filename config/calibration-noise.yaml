# Pulsars and arrays with no noise values. The fit's intervals should hold the truth as often as
# they say, a search after it should find no source that is not there, and its intervals and limits
# should hold those that are.
name: calibration-noise
seed: 1
targets: [calibration_noise]
noise_pulsars: 200
noise_nulls: 40
noise_injections: 60
batch_size: 5
pulsar_count: 8
schedule:
  years: 12
  cadence_days: 28
  error_s: 2e-7
  uneven: true
timing:
  red_noise: fit
  frequency_bins: 4
  band: [4, 100]
  priors: # the sources and the red noise are drawn from these
    h0: [3e-15, 1e-13]
    red_amplitude: [1e-17, 3e-14]
