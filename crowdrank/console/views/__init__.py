"""The admin site's pages, one module to a tab."""
