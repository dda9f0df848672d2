"""Every app whose exports are known. Each returns None for a table that is not its own."""

from edgehar.recordings.apps import (
    actigraph,
    activpal,
    bangle,
    empatica,
    geneactiv,
    logger_files,
    metabase,
    movella_dot,
    own_recorder,
    phyphox,
    physics_toolbox,
    polar_logger,
    row_per_sensor,
    sensor_logger,
    sensorlog,
    witmotion,
    x_imu,
    xsens_mt,
)

APPS = (
    actigraph.describe,
    activpal.describe,
    bangle.describe,
    empatica.describe,
    geneactiv.describe,
    logger_files.describe,
    metabase.describe,
    own_recorder.describe,
    phyphox.describe,
    physics_toolbox.describe,
    polar_logger.describe,
    sensor_logger.describe,
    sensorlog.describe,
    witmotion.describe,
    x_imu.describe,
    xsens_mt.describe,
    # These ask for less, and so come last.
    movella_dot.describe,
    row_per_sensor.describe,
)
