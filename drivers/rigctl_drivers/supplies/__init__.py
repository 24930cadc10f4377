"""DC supplies that drive heaters and fans."""
