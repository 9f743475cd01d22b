"""The numbers behind every plot and published claim, and the test images. Private.

Read `figures` first, which is what an experiment yields. `signals`, `turning` and `inverse` are the Lab's
experiments; `reference`, `scoring` and `tuning` measure against a truth; `claims` and `report` try the papers.
"""
