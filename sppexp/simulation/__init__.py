"""Traffic, the event loop and metrics: a point and a replica number in, one record out."""
