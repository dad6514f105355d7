"""The HTTP API, for owners and workers."""
