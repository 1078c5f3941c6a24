"""The scripts of the page. report.py joins them into one."""
