"""Signed messages to an owner's server when a round or a campaign ends."""
