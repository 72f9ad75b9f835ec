"""The HTTP API. Each module here has an `api` from `routing.router`, and is found by itself."""
