"""From catalogue entries to earthquakes, with their ruptures and distances."""
