"""Running circuits gate by gate, and checking them against dense references."""
