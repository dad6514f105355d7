"""From rows to entries: one module for each way of laying answers out."""
