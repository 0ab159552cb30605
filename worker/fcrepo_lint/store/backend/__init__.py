"""What lies under the tables: SQLite and PostgreSQL, migrations, and pieces of SQL."""
