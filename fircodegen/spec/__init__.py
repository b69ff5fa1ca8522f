"""What a filter must do: the keys of a spec, and how they are read and checked."""
