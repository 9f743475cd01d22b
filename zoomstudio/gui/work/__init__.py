"""Everything that runs off the GUI thread, and how its results come back.

Read `worker_thread` first. `pane_render` is what it computes for a pane, and `live_preview` receives that.
All that reads the picture's pixels is here too: `backdrop`, `histograms` and `redisplay`.
"""
