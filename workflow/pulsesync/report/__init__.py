"""Figures and the page. They draw the result tables and compute no statistics."""
