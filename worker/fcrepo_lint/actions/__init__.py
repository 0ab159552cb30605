"""The one-shot things that people ask for, such as check, doctor and status."""
