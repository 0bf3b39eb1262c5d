"""One description of noise, which the readers, the likelihood and the simulator share."""
