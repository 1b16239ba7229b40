"""An energy counter's readings come in, faults and all; spans of time with their energy go out. Start at `counter`.
It judges the readings, `count` keeps those that are believed, and `register` tells how often they are renewed."""
