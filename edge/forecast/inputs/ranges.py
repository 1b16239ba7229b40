"""What the weather can be, and what a sound sensor of it can read, as (lowest, highest) by column."""

WEATHER_RANGES = {"outdoor_c": (-80, 65), "solar_wm2": (0, 1500), "wind_ms": (0, 75), "humidity_pct": (0, 100)}

SENSOR_RANGES: dict[str, tuple[float, float]] = {
    "outdoor_c": (-70, 60),  # narrower, since a failed probe reads just beyond
    # The others have an offset: a pyranometer reads below zero at night, and a hygrometer above 100 % in fog.
    "solar_wm2": (-50, WEATHER_RANGES["solar_wm2"][1]),
    "wind_ms": (-0.5, WEATHER_RANGES["wind_ms"][1]),
    "humidity_pct": (0, 105),
}
