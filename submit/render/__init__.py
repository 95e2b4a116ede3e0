"""A document as a workbook, as text, as pictures and as a PDF; a sheet as a digital certificate."""
