"""Django apps that other packages add through the `crowdrank.apps` entry point group."""

import logging
from importlib.metadata import entry_points
from importlib.util import find_spec


def plugged_in_apps() -> list[str]:
    """Their module names. An entry point that outlived its module must not stop the site."""
    apps = []
    for name in sorted({point.value for point in entry_points(group="crowdrank.apps")}):
        try:
            found = find_spec(name) is not None
        except ModuleNotFoundError:
            found = False
        if found:
            apps.append(name)
        else:
            logging.getLogger(__name__).warning("The app %s is registered but missing", name)
    return apps
