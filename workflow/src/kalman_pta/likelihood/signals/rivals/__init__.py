"""Steady sinusoids that are no binary's, and that can pass for one."""
