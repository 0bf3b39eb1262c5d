# Limits over the sky in the bins and pixels of NANOGrav's 15-year search. Name the data with:
#   --config "timing={folder: [FOLDER, ...], clock_dir: FOLDER}"
name: nanograv
targets: [sky_limits]
batch_size: 20
timing:
  model: pulsar
  red_noise: fit
  background: common
  frequency_bins: 22
  priors:
    omega: [6.283185e-9, 1.866649e-7] # 1 to 29.71 nHz
