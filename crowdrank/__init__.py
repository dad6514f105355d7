"""CrowdRank: the best few of many items, from yes/no answers of workers of unknown quality."""
