"""Is there a background, and is it correlated as gravitational waves would be?"""
