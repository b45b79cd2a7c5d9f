"""The processes in which a tab's fits run, and the jobs that they do."""
