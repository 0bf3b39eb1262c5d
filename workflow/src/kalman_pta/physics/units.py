"""Units, in seconds."""

import math

DAY = 86_400.0
WEEK = 7 * DAY
YEAR = 365.25 * DAY
KILOPARSEC = 3.085_677_581_491_367e19 / 299_792_458  # light travel time
NANOHERTZ = 2 * math.pi * 1e-9  # as an angular frequency, in rad/s
MEGAPARSEC = 1000 * KILOPARSEC
SOLAR_MASS = 4.925_490_947_641_267e-6  # G M / c³
