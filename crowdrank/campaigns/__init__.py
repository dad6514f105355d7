"""Campaigns: the models, and the services that change them."""
