"""The friction models. Each gives the rolling and the spin part of one row's moment."""
