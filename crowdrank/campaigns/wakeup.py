"""Tells this process's background thread to look now, and not at its next tick."""

import threading

alarm = threading.Event()
