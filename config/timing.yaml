# A search of times of arrival, as real data need it: a binary that chirps, with red noise and a
# background fitted. To try it with no download, first make the folder:
#   kalman-pta simulate --toas --years 12 --cadence-days 28 --error 5e-7 --background 2e-15 \
#     --source omega=1e-7 --source h0=1e-14 --source chirp_mass=2e9 --out results/example-toas
name: timing
timing:
  folder: results/example-toas
  standard: true
