"""Problems as tables of plain data: case files, stored problems and changes by name."""
