"""Recording a huge collection can keep the listener from the store for longer than a listening period lasts."""

from fcrepo_lint.store import listening


def test_waiting_for_the_store_is_no_break_in_listening_but_any_other_gap_is(simulate):
    world = simulate()

    def since_after_hearing():
        world.listener.note_heard(world.store.clock.now())
        with world.store.reading() as db:
            return listening.read(db).since

    def slow_write():
        world.time.elapsed += 600

    since = since_after_hearing()
    world.listener._until_stored(slow_write)
    assert since_after_hearing() == since

    world.time.elapsed += 600
    assert since_after_hearing() > since
