"""The numbers behind every plot and published claim, and the test images. Private."""
