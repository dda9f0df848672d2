"""The recognizer in C, with edgehar.h as its interface, and the calls that reach it from Python."""
