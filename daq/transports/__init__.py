"""Moving bytes to and from instruments: serial ports, Modbus RTU and VISA."""
