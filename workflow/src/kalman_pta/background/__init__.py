"""What is the background itself? Its spectrum and its correlations, with no source."""
