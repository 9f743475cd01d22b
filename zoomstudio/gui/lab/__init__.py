"""The Lab tab, which draws what `zoomstudio.experiments` computes.

Read `page` first; `pages` holds one subclass of it for each experiment.
"""
