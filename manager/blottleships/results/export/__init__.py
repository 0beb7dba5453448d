"""A run as JSON or CSV, a piece at a time, so that memory does not grow with its games."""

from blottleships.results.export.as_csv import TableName, export_csv
from blottleships.results.export.as_json import export_json

__all__ = ["TableName", "export_csv", "export_json"]
