"""Running jobs: on workers, within the memory that there is, and so that they can be stopped and resumed."""
