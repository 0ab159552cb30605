"""The content checks of the worker and of jobs, which run beside the checks of descriptions."""
