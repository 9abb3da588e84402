"""LibreLane and its forerunner OpenLane 2: finding them, and reading what they report."""
