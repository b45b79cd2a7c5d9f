"""The one reader: any text file, workbook or DataFrame as lines of cells."""
