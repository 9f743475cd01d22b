"""Opens a file as a `Picture`. Read `reading` first."""
