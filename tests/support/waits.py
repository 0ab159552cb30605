import threading


class InstantWaits(threading.Event):
    """In place of a process's `stopping`, so that its loops note each wait and go straight on."""

    def __init__(self):
        super().__init__()
        self.waits = []

    def wait(self, timeout=None):
        self.waits.append(timeout)
        assert len(self.waits) < 100, "The loop never ends."
        return self.is_set()
