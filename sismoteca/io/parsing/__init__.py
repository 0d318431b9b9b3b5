"""What the readers share: text, numbers, times, units, channel codes, XML and GeoJSON."""
