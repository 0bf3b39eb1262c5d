# Arrays with a background, red noise and no source. A search that models them should find no
# source, and its intervals should hold the background's amplitude as often as they say.
name: calibration-background
seed: 1
targets: [calibration_background]
background_realisations: 60
background_amplitude: 2.4e-15
batch_size: 3
pulsar_count: 20
schedule:
  years: 15
  cadence_days: 28
  error_s: 2e-7
  uneven: true
timing:
  red_noise: fit
  background: hd
  priors:
    red_amplitude: [1e-20, 1e-13] # each pulsar's is drawn from this, and none is swamped by it
