"""Backfill, replay and sweep. Each fills the inbox, and waits until its checks are done."""
