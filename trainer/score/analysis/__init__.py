"""A gateway's log comes in. The figures go out: the forecast's errors beside the fit's promise, the weather forecast's
errors, the time in modes and alarms, and the heat used against the heat expected."""
