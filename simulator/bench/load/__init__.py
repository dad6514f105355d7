"""What the load suites run on: private servers on loopback, and a light client."""
