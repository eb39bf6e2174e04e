"""Default cases, the default fund, bid classes and the waterfall."""
