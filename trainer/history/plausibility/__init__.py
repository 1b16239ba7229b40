"""A clean series comes in; warnings go out where it is at odds with physics, as a misread file is. Start at `checks`.

No check looks at a column's name, and none changes a value. `cold`, `sun_time` and `clock_change` measure, and `checks`
words what they find. The thresholds were chosen on the pool of tests/benchmarks/plausibility.py.
"""
