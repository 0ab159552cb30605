import threading


class InstantWaits(threading.Event):
    """Replaces a process's `stopping` event. It records each wait, and returns at once."""

    def __init__(self):
        super().__init__()
        self.waits = []

    def wait(self, timeout=None):
        self.waits.append(timeout)
        assert len(self.waits) < 100, "The loop never ends."
        return self.is_set()
