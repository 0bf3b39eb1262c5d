"""The kalman-pta command: arguments in, files out."""
