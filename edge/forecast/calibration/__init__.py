"""The last stage of a forecast. The adaptive layer learns in hindsight, with the weather that came; this learns from
the forecasts that really went out (`sent`), with the weather forecast that they had. The layer's draft comes in, and
the forecast (`remix`) and its interval (`widths`) go out, joined by `calibration`."""
