"""Simulated motion that no public set has, made from real windows and random numbers."""
