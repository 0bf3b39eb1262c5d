# Binaries, and artefacts of about the same power, beside red noise and a background. A binary should
# seldom be given to a rival, and an artefact nearly always.
name: calibration-rivals
seed: 1
targets: [calibration_rivals]
rival_binaries: 96
rival_artefacts: 84
batch_size: 6
strain_range: [6e-15, 2e-14]
pulsar_count: 12
schedule:
  years: 12
  cadence_days: 42
  error_s: 2e-7
  uneven: true
timing:
  standard: true
  background: common
  priors: # all but the strains are drawn from these
    omega: [4e-8, 1.5e-7]
    red_amplitude: [1e-17, 1e-13]
    red_index: [3, 3]
    background: [3e-16, 2e-15]
