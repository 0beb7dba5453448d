"""Where a bot wastes its shots, and how well it hides its fleet. Pure functions of games."""
