"""Predictions in; changes, bouts, totals, tables of days, and the history file out."""
