"""The device's side of each protocol: its bytes, handshake, batching and quirks."""
