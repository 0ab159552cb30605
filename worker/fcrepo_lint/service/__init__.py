"""The loops, and the work that joins the layers below."""
