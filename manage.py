#!/usr/bin/env python
"""Django's management commands. `crowdrank manage` does the same from an installed package."""

import sys

from crowdrank.site.startup import run_command

if __name__ == "__main__":
    run_command(sys.argv)
