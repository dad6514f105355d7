"""One module for each suite of `crowdrank bench`."""
