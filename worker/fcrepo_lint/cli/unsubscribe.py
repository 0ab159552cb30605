from fcrepo_lint.cli.common import ConfigFile


def unsubscribe(config: ConfigFile = None) -> None:
    """Delete the worker's subscription and its waiting events.

    Do this when you retire a worker. Otherwise the broker keeps its events until it is full, and then no
    consumer gets Fedora's events.
    """
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.intake.broker import Connection

    broker = load_settings(config).broker
    if not broker.is_topic:
        print(f"{broker.destination} is not a topic, so there is no subscription to delete.")
        return
    with Connection.open(broker, broker.client_id) as connection:
        had_one = connection.delete_subscription()
    if had_one:
        print(f'Deleted the subscription "{broker.client_id}" at {connection.url}.')
    else:
        print(f'There is no subscription "{broker.client_id}" at {connection.url}.')
