"""Conversions into the SI units that everything above the drivers uses."""

import math

GRAVITY_M_S2 = 9.80665
RAD_PER_DEG = math.pi / 180
