"""Speed and memory, measured beside a baseline and other codes."""
