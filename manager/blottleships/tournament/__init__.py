"""Running a tournament: the runner, its field, the workers and the cluster."""
