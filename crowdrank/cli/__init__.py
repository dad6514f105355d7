"""The `crowdrank` command."""
