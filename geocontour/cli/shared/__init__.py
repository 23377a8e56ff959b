"""What several commands share: printing, and flags made from settings."""
