"""What to expect on the gateway. A trial with exact weather comes in, and its forecasts are made again with weather
forecasts that err (`trial`): the gateway's logged ones, or else simulated ones (`weather_errors`)."""
