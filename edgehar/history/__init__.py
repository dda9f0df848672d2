"""Predictions in, bouts, changes and totals out."""
