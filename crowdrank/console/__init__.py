"""The admin site, where owners run campaigns."""
