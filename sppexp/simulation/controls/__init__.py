"""Control variates: loss systems that meet a replica's requests, with a known mean blocking."""
