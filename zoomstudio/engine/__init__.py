"""The table of methods, and jobs that validate, tile, thread and cancel. Private."""
