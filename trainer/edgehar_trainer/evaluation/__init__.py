"""Honest scores: who is held out, what is measured, and where the work runs."""
