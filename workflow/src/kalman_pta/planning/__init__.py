"""What an array could see, and which of its pulsars matter, with no sampling."""
