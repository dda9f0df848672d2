"""Networks: each maps masked windows to logits and an embedding."""
