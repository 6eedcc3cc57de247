"""The result as an Excel workbook."""
