"""The numbers behind every plot and published claim, and the test images. Private.

Read `figures` first, which is what an experiment yields. `signals`, `repeated_rotation` and `inverse` are the Lab's
experiments; `reference`, `scoring` and `tuning` measure against a known original; `claims` and `report` test
what the papers say.
"""
