"""The page where workers answer."""
