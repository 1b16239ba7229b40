"""The site's own forecast. The static forecast comes in; two `experts` and the `habits` correct it, and the `mixer`
weighs them with the latest errors."""
