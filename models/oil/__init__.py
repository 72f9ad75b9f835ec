"""The oil in a roller bearing: the lift of its wedge, and the capacity of its film."""
