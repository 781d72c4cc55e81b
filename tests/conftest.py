pytest_plugins = [
    "tests.support.brokers",
    "tests.support.daemons",
    "tests.support.webhooks",
    "tests.support.browsers",
    "tests.support.snapshots",
]
