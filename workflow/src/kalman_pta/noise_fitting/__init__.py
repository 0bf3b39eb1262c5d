"""Each pulsar's noise, fitted to its own times of arrival. `pulsar.py` has the steps."""
