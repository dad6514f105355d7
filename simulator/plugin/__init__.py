"""The Django app through which the simulator plugs into a CrowdRank site."""
