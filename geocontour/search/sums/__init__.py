"""The summed power of many stations at each receiver."""
