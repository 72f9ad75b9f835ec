"""One module for each row of the speed table; each has `measure(short) -> list[Row]`."""
