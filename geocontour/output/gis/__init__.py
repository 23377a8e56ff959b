"""GeoPackages: layers, styles and the record of a study."""
