"""The one forecaster: plain numpy, with no I/O and no clock."""
