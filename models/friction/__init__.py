"""The friction models. A file here that registers a `FrictionModel` adds one."""
