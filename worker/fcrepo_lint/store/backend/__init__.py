"""Database support: SQLite and PostgreSQL connections, migrations, and shared SQL."""
