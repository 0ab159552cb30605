"""Formats for people and programs: text, JSON, CSV, JUnit and HTML."""
