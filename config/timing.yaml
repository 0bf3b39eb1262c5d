# A search of times of arrival. To try it with no download, first make the folder:
#   kalman-pta simulate --toas --source omega=1e-7 --source h0=1e-14 --sigma 1e-15 --out results/example-toas
name: timing
timing:
  folder: results/example-toas
