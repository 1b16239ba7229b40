"""The state folder. Each cycle's state, settled rows and forecast come in,
and go out again at a restart, to `edge history` or to `trainer score`."""
