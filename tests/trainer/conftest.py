import pytest

from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import read_all, training_windows
from tests.support import data_path
from tests.trainer.made_up import made_up_recordings


@pytest.fixture(scope="session")
def real_table(tmp_path_factory):
    """Four people of DSADS doing four activities for 40 s each, with two sensors."""
    import pyarrow.parquet as parquet

    filters = [
        ("subject", "in", ["1", "2", "3", "4"]),
        ("label", "in", ["sitting", "treadmill_flat", "running", "cycling_vertical"]),
        ("position", "in", ["right_wrist", "right_thigh"]),
        ("time", "<", 40),
    ]
    path = tmp_path_factory.mktemp("real") / "four_people.parquet"
    parquet.write_table(parquet.read_table(data_path("dsads.parquet"), filters=filters), path)
    return path


@pytest.fixture(scope="session")
def real_recordings(real_table):
    return read_all([real_table])


@pytest.fixture(scope="session")
def windows():
    return training_windows(made_up_recordings(), Settings(window_s=2))
