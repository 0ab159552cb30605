"""Random writes to Fedora, and the faults that they should leave, worked out without asking the product."""

from collections import Counter
from itertools import count


class RandomDeposits:
    def __init__(self, site, chance):
        self._site, self._chance, self._numbers = site, chance, count()
        # Each set's files, by their paths. A linked one stays listed on Fedora 6 when it is deleted.
        self._sets, self._files = {}, {}
        self._ever = set()

    def plant_fixtures(self):
        """One set that is always healthy, and one that is always empty. Both keep being edited."""
        self._site.file("/healthy-scan")
        self._site.container("/healthy", f"a pcdmworks:FileSet ; pcdm:hasFile {self._site.ref('/healthy-scan')}")
        self._site.container("/lasting", "a pcdmworks:FileSet")

    def faults(self):
        faults = ["SET001 /lasting"] + [f"SET001 {path}" for path, files in self._sets.items() if not files]
        faults += [f"SET003 {path}" for path, files in self._sets.items() for file in files if file not in self._files]
        listed = {file for files in self._sets.values() for file in files}
        for path, state in self._files.items():
            faults += [f"FILE009 {path}"] * state["is_empty"]
            faults += [f"{'FILE001' if path in listed else 'FILE003'} {path}"] * (not state["is_typed"])
        return sorted(faults)

    def write_at_random(self, times):
        for fixture in ("/healthy", "/lasting"):
            self._site.edit(fixture, f"dcterms:identifier {next(self._numbers)}")
        for _ in range(times):
            choices = [self._add_set] * 2
            choices += [self._add_file] * 4 + [self._link_file] * 2 + [self._delete_set] if self._sets else []
            choices += (
                [self._retype, self._retype, self._refill, self._delete_file, self._delete_file] if self._files else []
            )
            self._chance.choice(choices)()
            self._ever.update(self.faults())

    def assert_matches(self, open_faults, *sinks):
        assert open_faults == self.faults()
        for notices in sinks:
            once = [
                each for each in {each["id"]: each for each in notices}.values() if each["type"].startswith("finding.")
            ]
            balance = Counter()
            for notice in once:
                fault = notice["data"]["id"], self._site.brief(notice["data"])
                balance[fault] += 1 if notice["type"] == "finding.opened" else -1
                assert balance[fault] in (0, 1), f"{fault} is out of order"
            assert sorted(fault for _, fault in +balance) == self.faults()
            assert {fault for _, fault in balance} <= self._ever | {"SET001 /lasting", "SET001 /for-the-sink"}
            assert [each["type"] for each in once if each["data"]["path"].endswith("/lasting")] == ["finding.opened"]

    def _add_set(self):
        path = f"/set{next(self._numbers)}"
        self._site.file_set(path)
        self._sets[path] = set()

    def _add_file(self):
        owner = self._chance.choice(sorted(self._sets))
        self._sets[owner].add(self._new_binary(f"{owner}/files/f"))

    def _link_file(self):
        owner, path = self._chance.choice(sorted(self._sets)), self._new_binary("/linked")
        self._ever.update(self.faults())
        self._site.edit(owner, f"pcdm:hasFile {self._site.ref(path)}")
        self._sets[owner].add(path)

    def _new_binary(self, stem):
        path, is_empty = f"{stem}{next(self._numbers)}", self._chance.random() < 0.3
        self._site.binary(path, b"" if is_empty else b"bytes")
        self._files[path] = {"is_typed": False, "is_empty": is_empty}
        return path

    def _retype(self):
        path = self._chance.choice(sorted(self._files))
        self._files[path]["is_typed"] ^= True
        self._site.describe(path, **{"add" if self._files[path]["is_typed"] else "remove": "a pcdm:File"})

    def _refill(self):
        path = self._chance.choice(sorted(self._files))
        self._files[path]["is_empty"] ^= True
        self._site.binary(path, b"" if self._files[path]["is_empty"] else b"bytes")

    def _delete_file(self):
        path = self._chance.choice(sorted(self._files))
        self._site.delete(path, purge=self._chance.random() < 0.5)
        del self._files[path]
        if "/files/" in path or self._site.major < 6:
            for files in self._sets.values():
                files.discard(path)

    def _delete_set(self):
        path = self._chance.choice(sorted(self._sets))
        self._site.delete(path)
        del self._sets[path]
        self._files = {file: state for file, state in self._files.items() if not file.startswith(f"{path}/")}
