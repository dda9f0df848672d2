"""Recordings on disk: the recording table, and the exports of sensor apps."""
