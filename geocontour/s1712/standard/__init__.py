"""The limits, tables and curves that the Radio Regulations and S.1712 give."""
