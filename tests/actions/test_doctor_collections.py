"""`doctor` on a sink's `collections`."""

from devtools.processes import free_port
from fcrepo_lint.actions.doctor import Doctor


def test_a_collection_that_does_not_exist_is_a_fault(simulate):
    sink = {"type": "file", "path": "unused", "collections": ["/maps", "/mpas"]}
    world = simulate(sinks=[sink], broker={"url": f"stomp://127.0.0.1:{free_port()}"}, server={"listen": "off"})
    world.fedora.create("/maps", "object")

    diagnoses = Doctor(world.pipeline.settings, send_test=False).examine()

    assert [each.words for each in diagnoses if (each.part, each.result) == ("sink file", "fault")] == [
        "There is no collection or work at /mpas; correct it in the sink's collections."
    ]
