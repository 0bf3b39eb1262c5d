"""How loud could a source be, and stay hidden? Upper limits, by frequency and over the sky."""
