"""Widgets and page state. The only package that imports Streamlit."""
