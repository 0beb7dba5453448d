"""Running a tournament: the runner, the entrants, the workers and the cluster."""
