"""From station claims to stations."""
