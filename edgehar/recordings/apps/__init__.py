"""The exports of sensor apps. Each module says what it knows beyond the column names."""
