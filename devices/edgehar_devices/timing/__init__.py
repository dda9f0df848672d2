"""One clock for all devices: theirs mapped to the host's, and a host clock that can run fast."""
