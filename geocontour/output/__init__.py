"""GeoPackages, QGIS styles, maps, plots and reports."""
