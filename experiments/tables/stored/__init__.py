"""What the binary formats share: channels, named arrays, and the guards around their libraries."""
