"""Radio to samples: drivers, links, clocks and emulators."""
