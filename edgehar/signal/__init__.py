"""From samples as they arrive to windows on a regular grid."""
