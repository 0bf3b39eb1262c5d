"""The Kalman filter and smoother, and the reduction of data to a frequency table."""
