"""Shows one detail at many settings. Read `sweep` first."""
