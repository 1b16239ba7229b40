"""`edge init` (in `setup/`) and `edge check`, for setting a gateway up. `traffic/` serves both.
Live messages come in, and a gateway file or findings go out. Nothing is published."""
