"""The rows of controls above and below the picture. Read `top_bar` and `picture_bar` first."""
