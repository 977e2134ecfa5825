"""What a plugin is: solutions, objectives, constraints, noise and guarantees."""
